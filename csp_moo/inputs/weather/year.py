"""A weather file as 8,760 hourly means in the site's standard time."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from csp_moo import shipped
from csp_moo.arrays import FloatArray
from csp_moo.errors import InputError
from csp_moo.inputs.time.gaps import fill_gaps
from csp_moo.inputs.time.timeline import Timeline
from csp_moo.inputs.time.year import LEAP_DAY_NOTICE, Circle, first_conflict, years_of
from csp_moo.inputs.time.zones import row_offsets_h, standard_offset_h
from csp_moo.inputs.weather.checks import plausible, timing_notices
from csp_moo.inputs.weather.formats import read_record
from csp_moo.inputs.weather.sun import sun_vectors
from csp_moo.inputs.weather.table import Record
from csp_moo.scenario.weather import WeatherSettings

_BEFORE_STAMP = {"start": 0.0, "middle": 0.5, "end": 1.0}
_MAX_FROM_SOLAR_TIME_H = 3


@dataclass(frozen=True)
class Weather:
    """One year at one site."""

    latitude: float
    longitude: float
    utc_offset: float
    dni_w_m2: FloatArray
    temperature_c: FloatArray
    format: str
    time_convention: str
    notices: tuple[str, ...] = ()

    def sun(self) -> FloatArray:
        """Unit vectors to the sun in each hour, as rows east, north and up."""
        return sun_vectors(self.latitude, self.longitude, self.utc_offset)

    def summary(self) -> dict[str, Any]:
        """What was understood, for `check` and for results."""
        return {
            "latitude": self.latitude,
            "longitude": self.longitude,
            "utc_offset": self.utc_offset,
            "annual_dni_kwh_m2": float(self.dni_w_m2.sum() / 1000),
            "mean_temperature_c": float(self.temperature_c.mean()),
            "format": self.format,
            "time_convention": self.time_convention,
            "notices": list(self.notices),
        }

    @classmethod
    def restored(
        cls, summary: Mapping[str, Any], dni_w_m2: FloatArray, temperature_c: FloatArray
    ) -> Self:
        """The year that a result has stored."""
        latitude, longitude, offset_h = (
            summary[k] for k in ("latitude", "longitude", "utc_offset")
        )
        origin = summary["format"], summary["time_convention"], tuple(summary["notices"])
        return cls(latitude, longitude, offset_h, dni_w_m2, temperature_c, *origin)


def described_weather(file: str, summary: Mapping[str, Any]) -> dict[str, str]:
    """A weather summary in words."""
    latitude, longitude = summary["latitude"], summary["longitude"]
    return {
        "Weather": f"{Path(file).name} ({summary['format']})",
        "Site": f"{abs(latitude):g}° {'NS'[latitude < 0]}, {abs(longitude):g}° "
        f"{'EW'[longitude < 0]}; standard time is UTC{summary['utc_offset']:+g}",
        "Time": summary["time_convention"],
        "DNI": f"{summary['annual_dni_kwh_m2']:,.1f} kWh/m² a year",
        "Air": f"{summary['mean_temperature_c']:.1f} °C on average",
    }


def weather_path(file: str) -> Path:
    """The file that `weather.file` names."""
    return shipped.weather().get(file, Path(file))


def read_weather(settings: WeatherSettings, tariff_zone: str | None = None) -> Weather:
    """Read, check and repair a weather file. Whatever is assumed or repaired becomes a notice."""
    path = weather_path(settings.file)
    record = read_record(path, settings)
    notices = list(record.notices)
    latitude = record.latitude if settings.latitude is None else settings.latitude
    longitude = record.longitude if settings.longitude is None else settings.longitude
    if latitude is None or longitude is None:
        raise InputError(
            f"{path} does not say where it was measured. "
            "Set weather.latitude, weather.longitude and weather.utc_offset."
        )
    utc_offset = _site_offset_h(record, settings, tariff_zone, longitude, notices)
    dni, temperature = plausible(record, settings, notices)

    timeline, step_s = record.timeline, record.timeline.step_s()
    label, zone = settings.time_label or record.label, settings.timezone or record.zone
    rows = _one_year_in_order(timeline, notices)
    timeline, dni, temperature = timeline.take(rows), dni[rows], temperature[rows]
    lead_s = _BEFORE_STAMP[label] * step_s
    offset_h = np.where(np.isnan(timeline.offset_h), utc_offset, timeline.offset_h)
    if zone:
        offset_h = row_offsets_h(timeline, lead_s, temperature, zone, "weather.timezone")
    real = ~np.isnan(offset_h)
    timeline, circle = timeline.take(real), Circle.of(timeline.take(real))
    shift_s = (utc_offset - offset_h[real]) * 3600 + settings.time_shift_minutes * 60
    start_s = circle.position_s - lead_s + shift_s

    dni, temperature = (
        _hourly(name, values[real], timeline, circle, start_s, step_s, settings, notices)
        for name, values in (("DNI", dni), ("temperature", temperature))
    )
    if circle.leap:
        notices.append(LEAP_DAY_NOTICE)
    notices += timing_notices(dni, latitude, longitude, utc_offset, settings)
    stated = "the offsets that they state" if not np.isnan(timeline.offset_h).all() else None
    clock = stated or zone or "standard time"
    return Weather(
        latitude,
        longitude,
        float(utc_offset),
        dni,
        temperature,
        record.format,
        f"{step_s / 60:g}-minute steps, stamped at their {label}, in {clock}",
        tuple(f"{path.name}: {notice}" for notice in notices),
    )


def _site_offset_h(
    record: Record,
    settings: WeatherSettings,
    tariff_zone: str | None,
    longitude: float,
    notices: list[str],
) -> float:
    for offset_h in (settings.utc_offset, record.utc_offset):
        if offset_h is not None:
            return offset_h
    own = settings.timezone or record.zone
    year = int(years_of(record.timeline.day).max())
    if own and "/" in own:
        return standard_offset_h(own, year)
    if tariff_zone:
        offset_h = standard_offset_h(tariff_zone, max(year, 2018))
        if abs((offset_h - longitude / 15 + 12) % 24 - 12) > _MAX_FROM_SOLAR_TIME_H:
            notices.append(
                f"The site's standard time is taken from tariff.timezone, as UTC{offset_h:+g}, "
                "which is far from its solar time. If it is another, set weather.utc_offset."
            )
        return offset_h
    stated_h = np.append(record.timeline.offset_h, standard_offset_h(own, year) if own else np.nan)
    if np.nan_to_num(stated_h).any():
        return float(np.nanmin(stated_h))
    guess_h = round(longitude / 15)
    notices.append(
        f"The site's standard time is not stated, so UTC{guess_h:+} is guessed from the longitude. "
        "An hour off moves every tariff period: set weather.utc_offset or tariff.timezone."
    )
    return guess_h


def _one_year_in_order(timeline: Timeline, notices: list[str]) -> np.ndarray:
    """The rows to use, rising. An export often ends with the first stamps of the next year."""
    local_s = timeline.local_s
    rows = np.arange(len(local_s))
    if np.median(np.append(np.diff(local_s), 0)) < 0:
        rows = rows[::-1]
    beyond_s = local_s[rows] - local_s.min() - Circle.of(timeline).length_s
    span_is_one_year = 0 <= beyond_s.max() <= 86400 and np.diff(np.sort(local_s)).max() < 86400
    if span_is_one_year:
        notices.append(f"{(beyond_s >= 0).sum()} row(s) beyond one year are left out.")
        return rows[beyond_s < 0]
    return rows


def _hourly(
    name: str,
    values: FloatArray,
    timeline: Timeline,
    circle: Circle,
    start_s: FloatArray,
    step_s: float,
    settings: WeatherSettings,
    notices: list[str],
) -> FloatArray:
    """Put the rows on a regular grid round the year, fill its gaps, and average by the hour."""
    path = weather_path(settings.file)
    count = round(circle.length_s / step_s)
    if 3600 % step_s or len(values) < count / 2:
        raise InputError(
            f"{path} has {len(values):,} rows, {step_s / 60:g} minutes apart, from "
            f"{timeline.text(0)} to {timeline.text(-1)}. Give a whole year, in steps that "
            "divide an hour."
        )
    phases, counts = np.unique(start_s % step_s, return_counts=True)
    phase_s = phases[counts.argmax()]
    slots = np.round((start_s - phase_s) / step_s).astype(int) % count
    if conflict := first_conflict(slots, values):
        first, second = conflict
        raise InputError(
            f"{timeline.where(second)}: {timeline.text(second)} gives another {name} for the same "
            f"time of year as {timeline.text(first)}. Keep one year, and one row for each time; "
            "if the file is in clock time, set weather.timezone."
        )
    grid = np.full(count, np.nan)
    known = ~np.isnan(values)
    grid[slots[known]] = values[known]
    grid_s = phase_s + step_s * np.arange(count)

    grid, gaps = fill_gaps(grid, step_s)
    gaps = [gap for gap in gaps if not circle.drops(grid_s[gap[0]], gap[1] * 3600)]
    for first, hours in gaps:
        if hours > settings.max_gap_hours or np.isnan(grid).any():
            raise InputError(
                f"{path}: {name} is missing for {hours:g} hours from "
                f"{circle.text(grid_s[first])}. Complete the file, or raise weather.max_gap_hours "
                f"(now {settings.max_gap_hours:g}) to have it filled from the days around."
            )
    if gaps:
        notices.append(
            f"{len(gaps)} gap(s) in {name}, {sum(hours for _, hours in gaps):g} hours in all, are "
            f"filled; the first is at {circle.text(grid_s[gaps[0][0]])}."
        )
    return circle.hourly_sums(grid_s, np.full(count, step_s), grid)[circle.model_hours()]
