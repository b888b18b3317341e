"""From a file's clock to UTC."""

import datetime
import re

import numpy as np
import pandas as pd

from csp_moo.arrays import FloatArray
from csp_moo.errors import InputError
from csp_moo.inputs.stamps import ZONE_OFFSETS_H
from csp_moo.inputs.timeline import Timeline
from csp_moo.scenario.weather import parse_zone

CENTRAL_EUROPE = "Europe/Brussels"
_CLOCK_ZONES = {
    r"cet ?/ ?cest|mez ?/ ?mesz": CENTRAL_EUROPE,
    r"eet ?/ ?eest": "Europe/Helsinki",
    r"wet ?/ ?west|gmt ?/ ?bst": "Europe/Lisbon",
}
FAR_APART_H = 2  # further from the site than this, a market only lends its shape


def zone_in(name: str) -> str | None:
    """The zone that a column's name states, as in "MTU (CET/CEST)" or "time_utc"."""
    text = name.lower().replace("_", " ")
    for pattern, zone in _CLOCK_ZONES.items():
        if re.search(pattern, text):
            return zone
    candidates = re.findall(r"[A-Z][a-z]+/[A-Za-z_]+", name)
    candidates += re.findall(r"\b(?:utc|gmt)(?: ?[+-]\d\d?(?::?\d\d)?)?", text)
    words = set(re.findall("[a-z]{3,4}", text)) - {"west"}
    candidates += [f"UTC{hours:+}" for word, hours in ZONE_OFFSETS_H.items() if word in words]
    for candidate in candidates:
        try:
            parse_zone(candidate)
        except ValueError:
            continue
        return candidate.upper() if candidate.islower() else candidate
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


def row_offsets_h(
    timeline: Timeline, start_s: FloatArray, values: FloatArray, zone: str, key: str
) -> FloatArray:
    """Each row's offset from UTC: the one it states, or else that of the zone's clock.

    Rows must be in rising order, which alone tells the two passes of the repeated autumn hour
    apart. The offset is NaN for an empty row that stands in for the skipped spring hour.
    """
    first, second = (utc_offsets_h(start_s, zone, summer) for summer in (True, False))
    first, second = np.maximum(first, second), np.minimum(first, second)
    unstated = np.isnan(timeline.offset_h)
    impossible = unstated & np.isnan(first) & ~np.isnan(values)
    if impossible.any():
        row = int(impossible.argmax())
        offset_h = standard_offset_h(zone, int(timeline.text(row)[:4]))
        fixed = datetime.timezone(datetime.timedelta(hours=offset_h))
        raise InputError(
            f"{timeline.where(row)}: {timeline.text(row)} does not exist in {zone}, where the clock "
            f'skips that hour. If the file is in standard time, set {key} = "{fixed}".'
        )
    offset_h = np.where(unstated, first, timeline.offset_h)
    repeated = np.flatnonzero(unstated & (first > second))
    for moment in np.unique(start_s[repeated]):
        rows = repeated[start_s[repeated] == moment]
        # Rows that merely stand twice keep to one pass; equal values fill both.
        later = rows[values[rows] != values[rows[0]]]
        later = later if len(later) else rows[1:]
        offset_h[later] = second[later]
    return offset_h
