"""From a file's clock to UTC."""

import datetime
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from csp_moo.arrays import FloatArray
from csp_moo.errors import InputError
from csp_moo.inputs.tables.table import Row, Table, words
from csp_moo.inputs.time.stamps import ZONE_OFFSETS_H
from csp_moo.inputs.time.timeline import Timeline
from csp_moo.scenario.weather import parse_zone

CENTRAL_EUROPE = "Europe/Brussels"
_CLOCK_ZONES = {
    r"cet ?cest|mez ?mesz": CENTRAL_EUROPE,
    r"eet ?eest": "Europe/Helsinki",
    r"wet ?west|gmt ?bst": "Europe/Lisbon",
}
# A header often names the standard time ("CET", "PST") of stamps that follow the clock.
_CLOCK_OF = {
    "UTC+0": "Europe/Lisbon",
    "UTC+1": CENTRAL_EUROPE,
    "UTC+2": "Europe/Helsinki",
    "UTC-5": "America/New_York",
    "UTC-6": "America/Chicago",
    "UTC-7": "America/Denver",
    "UTC-8": "America/Los_Angeles",
}
# Not any zone in a title: "exported at 10:00 UTC" says nothing of the stamps.
_DECLARED = re.compile(
    r"(time ?zone|zeitzone|(times?|stamps|hours) (are )?in\b|\d:\d\d - .*:\d\d \()(?P<rest>.*)",
    re.I,
)
FAR_APART_H = 2  # further from the site than this, a market only lends its shape


def zone_in(name: str) -> str | None:
    """The zone that a column's name states, as in "MTU (CET/CEST)" or "time_utc"."""
    text = words(name)
    for pattern, zone in _CLOCK_ZONES.items():
        if re.search(pattern, text):
            return zone
    candidates = re.findall(r"[A-Z][a-z]+(?:/[A-Za-z_]+)+", name)
    candidates += re.findall(r"(?:utc|gmt)(?: ?[+-]\d\d?(?::?\d\d)?)?(?![a-z])", name.lower())
    named = set(text.split()) - {"west", "z"}
    candidates += [f"UTC{hours:+}" for word, hours in ZONE_OFFSETS_H.items() if word in named]
    for candidate in candidates:
        try:
            parse_zone(candidate)
        except ValueError:
            continue
        return candidate.upper() if candidate.islower() else candidate
    return None


def stated_zone(table: Table, header: Row | None, name: str, notices: list[str]) -> str | None:
    """The zone in the time column's name, or else one that a line above declares for the stamps."""
    if zone := zone_in(name):
        return zone
    for row in table.head:
        declared = header and row.line < header.line and _DECLARED.search(" ".join(row.cells)[:300])
        if declared and (zone := zone_in(declared["rest"])):
            notices.append(f"Stamps are taken to be in {zone}, as line {row.line} says.")
            return zone
    return None


def standard_offset_h(zone: str, year: int) -> float:
    """A zone's offset from UTC without summer time."""
    clock = parse_zone(zone)
    offsets = (clock.utcoffset(datetime.datetime(year, month, 15)) for month in range(1, 13))
    return min(offset.total_seconds() for offset in offsets if offset is not None) / 3600


def utc_offsets_h(local_s: FloatArray, zone: str, summer: bool) -> FloatArray:
    """The offset at each clock time: NaN in the skipped hour, `summer`'s in the repeated one."""
    local = pd.to_datetime(local_s.round().astype("int64"), unit="s")
    utc = local.tz_localize(
        parse_zone(zone), ambiguous=np.full(len(local), summer), nonexistent="NaT"
    ).tz_convert(None)
    return np.array((local - utc) / pd.Timedelta(hours=1), dtype=float)


def zone_as_kept(zone: str, timeline: Timeline, values: FloatArray) -> str:
    """A header's fixed zone, or its clock if the rows skip and repeat that clock's very hours."""
    if zone not in _CLOCK_OF or not np.isnan(timeline.offset_h).all():
        return zone
    local_s = timeline.local_s[~np.isnan(values)]
    first, second = (utc_offsets_h(local_s, _CLOCK_OF[zone], summer) for summer in (True, False))
    repeated_s = local_s[np.abs(first - second) > 0]
    follows = not np.isnan(first).any() and len(np.unique(repeated_s)) < len(repeated_s)
    return _CLOCK_OF[zone] if follows else zone


def row_offsets_h(
    timeline: Timeline, lead_s: float, values: FloatArray, zone: str, key: str
) -> FloatArray:
    """Each row's offset from UTC: the one it states, or else that of the zone's clock.

    Rows must be in rising order, which alone tells the two passes of the repeated autumn hour
    apart. The offset is NaN for an empty row that stands in for the skipped spring hour.
    `lead_s` is how long before its stamp an interval starts.
    """
    unstated = np.isnan(timeline.offset_h)
    # The hour before the spring change ends at "02:00" for markets, and at "03:00" for loggers.
    for clock_s in (timeline.local_s - lead_s, timeline.local_s):
        first, second = (utc_offsets_h(clock_s, zone, summer) for summer in (True, False))
        impossible = unstated & np.isnan(first) & ~np.isnan(values)
        if not impossible.any():
            break
    first, second = np.maximum(first, second), np.minimum(first, second)
    if impossible.any():
        row = int(impossible.argmax())
        standard_h = standard_offset_h(zone, int(timeline.text(row)[:4]))
        fixed = datetime.timezone(datetime.timedelta(hours=standard_h))
        raise InputError(
            f"{timeline.where(row)}: {timeline.text(row)} does not exist in {zone}, where the "
            f'clock skips that hour. If the file is in standard time, set {key} = "{fixed}".'
        )
    offset_h = np.where(unstated, first, timeline.offset_h)
    repeated = np.flatnonzero(unstated & (first > second))
    for moment in np.unique(clock_s[repeated]):
        rows = repeated[clock_s[repeated] == moment]
        # Rows that merely stand twice keep to one pass; equal values fill both.
        later = rows[values[rows] != values[rows[0]]]
        later = later if len(later) else rows[1:]
        offset_h[later] = second[later]
    return offset_h


def from_period_numbers(timeline: Timeline, zone: str | None) -> Timeline | None:
    """Starts of periods that are numbered from 1 through each day; None if they are not so.

    Such numbers count the time since midnight, so they run to 23 or 25 when the clock changes.
    """
    number = timeline.seconds / 3600
    days, day_index = np.unique(timeline.day, return_inverse=True)
    last = np.zeros(len(days))
    np.maximum.at(last, day_index, number)
    if number.min() < 1:
        return None
    step_s = np.select([last > 50, last > 25], [900.0, 1800.0], 3600.0)
    # A day of quarter-hours that is cut short must not pass for one of hours.
    around = np.pad(step_s, 1, mode="reflect")
    step_s = np.median([around[:-2], step_s, around[2:]], axis=0)
    timeline = replace(timeline, seconds=(number - 1) * step_s[day_index])
    if zone is None or (last * step_s == 86400).all():
        return timeline
    # The evening before is safe from clocks that change at midnight.
    offset_h = utc_offsets_h(days * 86400.0 - 7200, zone, summer=True)
    short = utc_offsets_h(days * 86400.0 + 43200, zone, summer=True) > offset_h
    if (last * step_s == 86400)[short].any():
        return timeline  # the numbers skip the spring hour, so they follow the clock
    return replace(timeline, offset_h=offset_h[day_index])
