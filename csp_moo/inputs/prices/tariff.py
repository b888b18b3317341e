"""A tariff as the price of each hour of the model year."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from csp_moo.arrays import HOURS_PER_YEAR, BoolArray, FloatArray, IntArray
from csp_moo.inputs.prices.series import read_prices
from csp_moo.inputs.time.year import hour_starts
from csp_moo.inputs.time.zones import FAR_APART_H, standard_offset_h
from csp_moo.scenario.tariff import (
    HOLIDAY,
    TariffSettings,
    parse_dates,
    parse_days,
    parse_hours,
)
from csp_moo.scenario.weather import parse_zone

_DEFAULT_YEAR = 2018  # starts on a Monday
_SUNDAY = 6
_NAMED_PERIODS = 10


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

    owner = _owners(tariff, clock)
    # The last entry serves the times that no period owns.
    fixed = np.array([np.nan if p.price is None else p.price for p in tariff.periods] + [np.nan])
    factor = np.array([period.factor or 0 for period in tariff.periods] + [1.0])
    price = np.where(np.isnan(fixed[owner]), np.repeat(base, parts) * factor[owner], fixed[owner])
    idle = np.setdiff1d(np.arange(len(tariff.periods)), owner)
    for index in idle[:_NAMED_PERIODS]:
        notices.append(
            f"tariff.periods.{index} sets no price: it never applies, or a later one wins."
        )
    if len(idle) > _NAMED_PERIODS:
        notices.append(f"{len(idle) - _NAMED_PERIODS:,} more period(s) set no price.")
    if tariff.holidays and not any(period.days for period in tariff.periods):
        notices.append("tariff.holidays changes nothing, because no period names days.")
    by_hour = price.reshape(-1, parts)
    return np.where(np.ptp(by_hour, axis=1) == 0, by_hour[:, 0], by_hour.mean(axis=1))


def _owners(tariff: TariffSettings, clock: pd.DatetimeIndex) -> IntArray:
    """The last period that applies at each time, or -1, from a table of days by minutes."""
    day_index, days = pd.factorize(clock.normalize())
    date, minute = np.asarray(days.month * 100 + days.day), np.arange(1440)
    holiday = _within(date, list(map(parse_dates, tariff.holidays)))
    weekday = np.where(holiday, _SUNDAY, days.day_of_week)
    owner = np.full((len(days), len(minute)), -1, np.int16)
    for index, period in enumerate(tariff.periods):
        on_day = _within(date, list(map(parse_dates, period.dates)) or [(101, 1231)])
        if period.days:
            named = set().union(*map(parse_days, period.days))
            on_day &= np.isin(weekday, list(named)) | (holiday & (HOLIDAY in named))
        spans = [(start, end - 1) for start, end in map(parse_hours, period.hours)]
        claim = np.where(_within(minute, spans or [(0, 1439)]), index, -1).astype(owner.dtype)
        owner[on_day] = np.maximum(owner[on_day], claim)
    return owner[day_index, clock.hour * 60 + clock.minute].astype(np.int64)


def _within(values: np.ndarray, spans: list[tuple[int, int]]) -> BoolArray:
    """Spans include both ends, and wrap round if they end before they start."""
    inside = np.zeros(len(values), dtype=bool)
    for first, last in spans:
        after, before = values >= first, values <= last
        inside |= after & before if first <= last else after | before
    return inside
