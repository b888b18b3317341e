"""A tariff as the price of each hour of the model year."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from csp_moo.arrays import HOURS_PER_YEAR, BoolArray, FloatArray
from csp_moo.inputs.prices import read_prices
from csp_moo.inputs.year import hour_starts
from csp_moo.inputs.zones import FAR_APART_H, standard_offset_h
from csp_moo.scenario.tariff import (
    HOLIDAY,
    Period,
    TariffSettings,
    parse_dates,
    parse_days,
    parse_hours,
)
from csp_moo.scenario.weather import parse_zone

_DEFAULT_YEAR = 2018  # starts on a Monday
_SUNDAY = 6


@dataclass(frozen=True)
class Prices:
    """The price in each hour of standard time."""

    per_mwh: FloatArray
    calendar_year: int
    source: str
    notices: tuple[str, ...] = ()

    def summary(self) -> dict[str, Any]:
        """What was understood, for `check` and for results."""
        return {
            "mean_price": float(self.per_mwh.mean()),
            "min_price": float(self.per_mwh.min()),
            "max_price": float(self.per_mwh.max()),
            "calendar_year": self.calendar_year,
            "source": self.source,
            "notices": list(self.notices),
        }


def hourly_prices(tariff: TariffSettings, site_offset_h: float) -> Prices:
    """Lay the periods over the base price or the series."""
    notices = [tariff.note] if tariff.note else []
    year = tariff.calendar_year or _DEFAULT_YEAR
    if series := tariff.series:
        read = read_prices(series, tariff, site_offset_h)
        floor = -np.inf if series.floor is None else series.floor
        base = np.clip(read.values * series.scale + series.premium, floor, series.cap)
        year, source = tariff.calendar_year or read.year or year, read.source
        notices += read.notices
        if tariff.price is not None:
            notices.append("tariff.price is not used, because tariff.series gives every hour's.")
    else:
        base, source = np.full(HOURS_PER_YEAR, float(tariff.price or 0)), "a base price"
    if tariff.periods:
        base = _with_periods(base, tariff, year, site_offset_h, notices)
        source += f" and {len(tariff.periods)} period(s), in {tariff.timezone or 'standard time'}"
    if (negative := int((base < 0).sum())) > 0:
        notices.append(f"{negative:,} hours have a negative price.")
    return Prices(base * tariff.scale, year, source, tuple(notices))


def _with_periods(
    base: FloatArray, tariff: TariffSettings, year: int, site_offset_h: float, notices: list[str]
) -> FloatArray:
    """Periods may start at any minute, so an hour's price is the mean over its parts."""
    edges = [
        edge for period in tariff.periods for span in period.hours for edge in parse_hours(span)
    ]
    step_minutes = int(np.gcd.reduce([15, *edges]))
    parts = 60 // step_minutes
    clock = hour_starts(year).repeat(parts)
    clock += pd.to_timedelta(np.tile(np.arange(parts) * step_minutes, HOURS_PER_YEAR), unit="min")
    if tariff.timezone:
        offset_h = standard_offset_h(tariff.timezone, year)
        if abs(offset_h - site_offset_h) > FAR_APART_H:
            notices.append(
                f"tariff.timezone is at UTC{offset_h:+g} and the site at UTC{site_offset_h:+g}, so "
                "the site borrows the tariff's shape: periods keep their local hours."
            )
        else:
            offset_h = site_offset_h
        utc = (clock - pd.Timedelta(hours=offset_h)).tz_localize("UTC")
        clock = utc.tz_convert(parse_zone(tariff.timezone)).tz_localize(None)

    price = np.repeat(base, parts)
    owner = np.full(len(price), -1)
    for index, period in enumerate(tariff.periods):
        applies = _applies(period, clock, tariff.holidays)
        factored = np.repeat(base, parts) * (period.factor or 0)
        price = np.where(applies, factored if period.price is None else period.price, price)
        owner[applies] = index
    for index in sorted(set(range(len(tariff.periods))) - set(np.unique(owner))):
        notices.append(
            f"tariff.periods.{index} sets no price: it never applies, or a later one wins."
        )
    if tariff.holidays and not any(period.days for period in tariff.periods):
        notices.append("tariff.holidays changes nothing, because no period names days.")
    by_hour = price.reshape(-1, parts)
    return np.where(np.ptp(by_hour, axis=1) == 0, by_hour[:, 0], by_hour.mean(axis=1))


def _applies(period: Period, clock: pd.DatetimeIndex, holidays: tuple[str, ...]) -> BoolArray:
    date = np.asarray(clock.month * 100 + clock.day)
    minute = np.asarray(clock.hour * 60 + clock.minute)
    applies = np.ones(len(clock), dtype=bool)
    if period.hours:
        applies &= _within(minute, [(a, b - 1) for a, b in map(parse_hours, period.hours)])
    if period.dates:
        applies &= _within(date, list(map(parse_dates, period.dates)))
    if period.days:
        days = set().union(*map(parse_days, period.days))
        holiday = _within(date, list(map(parse_dates, holidays)))
        weekday = np.where(holiday, _SUNDAY, clock.day_of_week)
        applies &= np.isin(weekday, list(days)) | (holiday & (HOLIDAY in days))
    return applies


def _within(values: np.ndarray, spans: list[tuple[int, int]]) -> BoolArray:
    """Spans include both ends, and wrap round if they end before they start."""
    inside = np.zeros(len(values), dtype=bool)
    for first, last in spans:
        after, before = values >= first, values <= last
        inside |= after & before if first <= last else after | before
    return inside
