"""A price series on the hours of the model year, joined by time."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from csp_moo.arrays import HOURS_PER_YEAR, FloatArray, IntArray
from csp_moo.errors import InputError
from csp_moo.inputs.prices.formats import Record, read_record
from csp_moo.inputs.prices.units import same_currency
from csp_moo.inputs.time.timeline import Timeline
from csp_moo.inputs.time.year import LEAP_DAY_NOTICE, Circle, first_conflict, years_of
from csp_moo.inputs.time.zones import (
    FAR_APART_H,
    from_period_numbers,
    row_offsets_h,
    standard_offset_h,
)
from csp_moo.scenario.tariff import Series, TariffSettings
from csp_moo.scenario.weather import TimeLabel

_LEAST_MEAN_PRICE = 3


@dataclass(frozen=True)
class PriceSeries:
    """8,760 values per MWh in the site's standard time, before scale and premium."""

    values: FloatArray
    year: int | None
    source: str
    notices: tuple[str, ...]


def read_prices(series: Series, tariff: TariffSettings, site_offset_h: float) -> PriceSeries:
    """Read a price file or folder. Whatever is assumed becomes a notice."""
    path, record = Path(series.file), read_record(series, tariff)
    notices = list(record.notices)
    if record.currency and not same_currency(record.currency, tariff.currency):
        notices.append(
            f"Prices are in {record.currency}, but tariff.currency is {tariff.currency}. Nothing "
            "is converted: give the costs in one currency, or convert with tariff.series.scale."
        )
    zone = series.timezone or record.zone or tariff.timezone
    timeline = record.timeline or _bare_timeline(path, record.values, zone, site_offset_h, notices)
    values, year = _by_time(record, timeline, zone, series, tariff, site_offset_h, notices)
    if 0 < np.abs(values).mean() < _LEAST_MEAN_PRICE and series.scale == tariff.scale == 1:
        notices.append(
            f"The mean is only {values.mean():.3g} per MWh. If these are factors or prices per "
            "kWh, set tariff.series.scale."
        )
    about = [record.format] + [record.column] * (record.column != "column 1")
    if record.timeline:
        stated = not np.isnan(timeline.offset_h).any()
        about.append("stamps with offsets" if stated else f"stamps in {zone or 'standard time'}")
    return PriceSeries(
        values,
        year if record.timeline else None,
        f"{path.name} ({', '.join(about)})",
        tuple(f"{path.name}: {text}" for text in notices),
    )


def _bare_timeline(
    path: Path, values: FloatArray, zone: str | None, site_offset_h: float, notices: list[str]
) -> Timeline:
    """Stamps for a bare column. Its rows count elapsed time, so summer time does not move them."""
    days = next((days for days in (365, 366) if len(values) % (24 * days) == 0), None)
    per_hour = len(values) // (24 * days) if days else 0
    if per_hour not in (1, 4):  # two values an hour could as well be two years
        raise InputError(
            f"{path} has {len(values):,} prices and no time column. A bare column needs "
            f"{HOURS_PER_YEAR:,} hours from 1 January 00:00."
        )
    if np.isnan(values).any():
        raise InputError(f"{path}: price number {np.isnan(values).argmax() + 1} is missing.")
    notices.append(
        "There is no time column: rows are taken as standard time from 1 January 00:00"
        + (f" in {zone}." if zone else ".")
    )
    year = 2020 if days == 366 else 2018
    day, seconds = np.divmod(np.arange(len(values)) * (3600 // per_hour), 86400)
    return Timeline(
        day + np.datetime64(f"{year}-01-01").astype(int),
        seconds.astype(float),
        np.full(len(values), standard_offset_h(zone, year) if zone else site_offset_h),
        lambda row: f"{path}, price number {row + 1}",
    )


def _by_time(
    record: Record,
    timeline: Timeline,
    zone: str | None,
    series: Series,
    tariff: TariffSettings,
    site_offset_h: float,
    notices: list[str],
) -> tuple[FloatArray, int]:
    values, label = record.values, (record.timeline and series.time_label) or record.label
    numbered = from_period_numbers(timeline, zone) if record.counts_periods else None
    if numbered:
        timeline, label = numbered, "start"
    elif label == "start" and not series.time_label:
        label = timeline.evident_label(zoned=bool(record.zone))
        if label == "middle" and record.zone and site_offset_h % 1:
            label = "start"  # whole hours of a zone that is half an hour off
        if label != "start":
            notices.append(
                f"Stamps look like the {label} of their intervals, and are taken so "
                "(tariff.series.time_label)."
            )
    if np.median(np.append(np.diff(timeline.local_s), 0)) < 0:
        timeline, values = timeline.take(np.arange(len(values))[::-1]), values[::-1]
    lead_s = {"start": 0, "middle": 0.5, "end": 1}[label] * timeline.step_s()
    start_s = timeline.local_s - lead_s

    own_offset_h = timeline.offset_h
    if zone:
        offset_h = row_offsets_h(timeline, lead_s, values, zone, "tariff.series.timezone")
    else:
        offset_h = np.where(np.isnan(own_offset_h), site_offset_h, own_offset_h)
        if np.isnan(own_offset_h).any():
            notices.append("No zone is stated, so stamps are taken as the site's standard time.")
    known = ~np.isnan(offset_h) & ~np.isnan(values)
    if not known.any():
        raise InputError(f"{series.file}: the column {record.column} holds no prices.")
    years = years_of((start_s // 86400).astype(int))
    year = int(np.bincount(years[known]).argmax())

    market_offset_h = float(np.nanmin(offset_h))
    in_utc = not np.nan_to_num(offset_h).any() and "/" not in (series.timezone or record.zone or "")
    if in_utc:
        market_offset_h = _market_behind_utc(record, tariff, year, site_offset_h, notices)
    target_h = site_offset_h
    if abs(market_offset_h - site_offset_h) > FAR_APART_H:
        target_h = market_offset_h
        notices.append(
            f"The market is at UTC{market_offset_h:+g} and the site at UTC{site_offset_h:+g}, so "
            "the site borrows its shape: prices keep the market's local hours, in standard time."
        )
    shift_s = (target_h - offset_h) * 3600 - lead_s
    standard_s = timeline.local_s + shift_s
    rows, year = _one_year(np.flatnonzero(known), years, standard_s, year, tariff, series, notices)
    timeline, values, shift_s = timeline.take(rows), values[rows], shift_s[rows]
    first, last = int(standard_s[rows].argmin()), int(standard_s[rows].argmax())
    if np.bincount(years[rows]).max() < 0.99 * len(rows):
        notices.append(
            f"Prices from {timeline.text(first)} to {timeline.text(last)} are laid on one year by "
            f"their dates, with the weekdays of {tariff.calendar_year or year}."
        )
    return _hourly(timeline, values, shift_s, label, series, zone, notices), year


def _market_behind_utc(
    record: Record, tariff: TariffSettings, year: int, site_offset_h: float, notices: list[str]
) -> float:
    """UTC does not tell where a market is, but its format or the tariff's zone may."""
    stated_h = standard_offset_h(tariff.timezone, year) if tariff.timezone else None
    if record.format == "ENTSO-E" and (stated_h is None or abs(stated_h - 1) > FAR_APART_H):
        return 1.0
    if stated_h is None and abs(site_offset_h) > FAR_APART_H:
        notices.append(
            "Stamps are in UTC, and the market is taken to be the site's own. To borrow the shape "
            "of a far one, set tariff.timezone to its zone."
        )
    return site_offset_h if stated_h is None else stated_h


def _one_year(
    rows: IntArray,
    own_years: IntArray,
    standard_s: FloatArray,
    year: int,
    tariff: TariffSettings,
    series: Series,
    notices: list[str],
) -> tuple[IntArray, int]:
    """The rows of one year. Any twelve months will do; of more, one calendar year is taken."""
    hours = np.unique(standard_s[rows] // 3600).astype("int64").astype("datetime64[h]")
    months = hours.astype("datetime64[M]")
    leap_day = (months.astype(int) % 12 == 1) & (hours - months >= np.timedelta64(28, "D"))
    if (~leap_day).sum() <= HOURS_PER_YEAR:
        return rows, year
    years, counts = np.unique(years_of(hours[~leap_day].astype(int) // 24), return_counts=True)
    whole = years[counts > HOURS_PER_YEAR - 48].tolist()
    if tariff.calendar_year in whole:
        year = int(tariff.calendar_year or year)
    elif len(whole) == 1:
        year = whole[0]
    else:
        fix = f"Set tariff.calendar_year to one of {whole}" if whole else "Cut it to twelve months"
        raise InputError(f"{series.file} holds more than one year of prices. {fix}.")
    notices.append(f"Of more than one year of prices, {year} is used.")
    if counts[years == year] == HOURS_PER_YEAR:
        return rows[years_of((standard_s[rows] // 86400).astype(int)) == year], year
    return rows[own_years[rows] == year], year


def _hourly(
    timeline: Timeline,
    values: FloatArray,
    shift_s: FloatArray,
    label: TimeLabel,
    series: Series,
    zone: str | None,
    notices: list[str],
) -> FloatArray:
    circle = Circle.of(timeline)
    start_s = (circle.position_s + shift_s) % circle.length_s
    clock_hint = "" if zone else " If the file is in clock time, set tariff.timezone."
    if conflict := first_conflict(start_s, values):
        first, second = conflict
        raise InputError(
            f"{timeline.where(second)}: {timeline.text(second)} has two prices, {values[first]:g} "
            f"and {values[second]:g}. Keep one.{clock_hint}"
        )
    start_s, rows = np.unique(start_s, return_index=True)
    length_s = _lengths_s(start_s, circle.length_s)
    covered = circle.hourly_sums(start_s, length_s, np.ones(len(rows)))[circle.model_hours()]
    if (missing := covered < 1 - 1e-9).any():
        first_s = circle.model_hours()[missing.argmax()] * 3600.0
        before = rows[np.searchsorted(start_s, first_s) - 1]
        raise InputError(
            f"{series.file}: {missing.sum():,} hour(s) have no price, the first at "
            f"{circle.text(first_s - shift_s[before])} in the file's time, after "
            f"{timeline.text(before)}. Give a whole year.{clock_hint}"
        )
    if label != "start" and np.ptp(length_s) > 0:
        raise InputError(
            f"{series.file}: the step changes within the year, so stamps at the {label} of their "
            "intervals are ambiguous. Give the start of each."
        )
    if circle.leap:
        notices.append(LEAP_DAY_NOTICE)
    if length_s.min() < 3600:
        notices.append(f"{length_s.min() / 60:g}-minute prices are averaged by the hour.")
    return circle.hourly_sums(start_s, length_s, values[rows])[circle.model_hours()]


def _lengths_s(start_s: FloatArray, year_s: float) -> FloatArray:
    """How long each price holds. Markets change their step in mid-year, so it is judged locally.

    A price lasts until the next if a neighbour lasts as long; otherwise rows are missing after it.
    """
    gap_s = np.diff(start_s, append=start_s[0] + year_s)
    around = np.array([np.roll(gap_s, step) for step in (-2, -1, 1, 2)])
    regular = (around[0] == gap_s) & (around[1] == gap_s)
    regular |= (around[2] == gap_s) & (around[3] == gap_s)
    return np.minimum(np.where(regular, gap_s, np.minimum(around.min(axis=0), gap_s)), 3600)
