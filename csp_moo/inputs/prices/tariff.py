"""A tariff as the price of each hour of the model year."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from csp_moo.arrays import HOURS_PER_YEAR, FloatArray, IntArray
from csp_moo.inputs.prices.calendar import Calendar, calendar_of, within
from csp_moo.inputs.prices.series import read_prices
from csp_moo.inputs.prices.units import least_per_mwh
from csp_moo.inputs.time.year import hour_starts
from csp_moo.inputs.time.zones import FAR_APART_H, standard_offset_h
from csp_moo.scenario.tariff import TariffSettings, parse_hours
from csp_moo.scenario.weather import parse_zone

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
    series_year = None
    if series := tariff.series:
        read = read_prices(series, tariff, site_offset_h)
        floor = -np.inf if series.floor is None else series.floor
        base = np.clip(read.values * series.scale + series.premium, floor, series.cap)
        series_year, source = read.year, read.source
        notices += read.notices
        if tariff.price is not None:
            notices.append("tariff.price is not used, because tariff.series gives every hour's.")
    else:
        base, source = np.full(HOURS_PER_YEAR, float(tariff.price or 0)), "a base price"
    notices += _per_kwh_notices(tariff)
    calendar = calendar_of(tariff, series_year, notices)
    if tariff.periods:
        base = _with_periods(base, tariff, calendar, site_offset_h, notices)
        source += f" and {len(tariff.periods)} period(s), in {tariff.timezone or 'standard time'}"
    if (negative := int((base < 0).sum())) > 0:
        notices.append(f"{negative:,} hours have a negative price.")
    return Prices(base * tariff.scale, calendar.year, source, tuple(notices))


def _per_kwh_notices(tariff: TariffSettings) -> list[str]:
    """Contracts quote prices per kWh, and one that is typed so is a thousand times too low."""
    series = tariff.series
    typed = {f"periods.{index}.price": period.price for index, period in enumerate(tariff.periods)}
    if series:
        typed |= {f"series.{name}": getattr(series, name) for name in ("premium", "floor", "cap")}
    else:
        typed = {"price": tariff.price} | typed
    least = least_per_mwh(tariff.currency) / tariff.scale
    low = [(name, price) for name, price in typed.items() if price and abs(price) < least]
    if not low:
        return []
    name, price = low[0]
    return [
        f"tariff.{name} = {price:g} looks like a price per kWh, but is taken as {tariff.currency} "
        f"per MWh. If it is per kWh, write {1000 * price:g}."
        + (f" {len(low) - 1:,} more price(s) are as low." if low[1:] else "")
    ]


def _with_periods(
    base: FloatArray,
    tariff: TariffSettings,
    calendar: Calendar,
    site_offset_h: float,
    notices: list[str],
) -> FloatArray:
    """Periods may start at any minute, so an hour's price is the mean over its parts."""
    edges = [
        edge for period in tariff.periods for span in period.hours for edge in parse_hours(span)
    ]
    step_minutes = int(np.gcd.reduce([15, *edges]))
    parts = 60 // step_minutes
    clock = hour_starts(calendar.year).repeat(parts)
    clock += pd.to_timedelta(np.tile(np.arange(parts) * step_minutes, HOURS_PER_YEAR), unit="min")
    if tariff.timezone:
        offset_h = standard_offset_h(tariff.timezone, calendar.year)
        if abs(offset_h - site_offset_h) > FAR_APART_H:
            notices.append(
                f"tariff.timezone is at UTC{offset_h:+g} and the site at UTC{site_offset_h:+g}, so "
                "the site borrows the tariff's shape: periods keep their local hours."
            )
        else:
            offset_h = site_offset_h
        utc = (clock - pd.Timedelta(hours=offset_h)).tz_localize("UTC")
        clock = utc.tz_convert(parse_zone(tariff.timezone)).tz_localize(None)

    owner = _owners(tariff, calendar, clock)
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


def _owners(tariff: TariffSettings, calendar: Calendar, clock: pd.DatetimeIndex) -> IntArray:
    """The last period that applies at each time, or -1, from a table of days by minutes."""
    day_index, days = pd.factorize(clock.normalize())
    minute = np.arange(1440)
    owner = np.full((len(days), len(minute)), -1, np.int16)
    for index, on_day in enumerate(calendar.days_of_periods(tariff, days)):
        period = tariff.periods[index]
        spans = [(start, end - 1) for start, end in map(parse_hours, period.hours)]
        claim = np.where(within(minute, spans or [(0, 1439)]), index, -1).astype(owner.dtype)
        owner[on_day] = np.maximum(owner[on_day], claim)
    return owner[day_index, clock.hour * 60 + clock.minute].astype(np.int64)
