"""One column of a table, with the time of its rows and what the file says of both."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from csp_moo.arrays import FloatArray
from csp_moo.errors import InputError
from csp_moo.inputs.hourly.units import Unit, unit_in
from csp_moo.inputs.notes import Notes
from csp_moo.inputs.series import find_header, number_columns, refuse_unread_times, rejoined
from csp_moo.inputs.tables.numbers import is_missing, is_number
from csp_moo.inputs.tables.sheets import read_series
from csp_moo.inputs.tables.table import Row, Table, pick_column, words
from csp_moo.inputs.time.bare import bare_timeline, holds_years, rows_per_hour
from csp_moo.inputs.time.columns import TimeColumns, read_timeline
from csp_moo.inputs.time.finding import Sample
from csp_moo.inputs.time.timeline import Timeline
from csp_moo.inputs.time.zones import standard_offset_h, stated_zone, zone_as_kept, zone_in
from csp_moo.scenario.reading import Reading
from csp_moo.scenario.weather import TimeLabel

_RECENT_YEAR = 2025  # for the standard time of a zone, which laws change
# SAM's stamps have no year: "Jan 1, 12:00 am".
_YEARLESS = re.compile(
    r"(?<!\d )\b([a-z]{3}) +(\d\d?)(?=(?:, *| +)\d\d?:\d\d(?::\d\d)? ?[ap]m)", re.I
)


@dataclass(frozen=True)
class Column:
    """Values as they are written. A column that is not `stamped` is placed by its rows' order."""

    name: str
    unit: Unit | None
    values: FloatArray
    timeline: Timeline
    stamped: bool = False
    label: TimeLabel = "start"
    zone: str | None = None


def read_column(path: Path, reading: Reading, keys: str, notices: list[str]) -> Column:
    """Find the one column of values. `keys` is the name of the section that `reading` is."""
    source = read_series(path, reading.year, f"{keys}.year")
    notices += source.notices
    year = 2020 if re.search(r"(?i)\bfeb +29\b", source.text) else reading.year or 2018
    text, yearless = _YEARLESS.subn(rf"\1 \2 {year}", source.text)
    table = rejoined(replace(source, text=text).table())
    header, names = _header(table, keys)
    time = _time(table, header, names, reading, keys)
    index, name = _choice(table, header, names, time, reading, keys)
    notes = Notes.above(table, header) if header else Notes(Row(0, []), [])
    unit = unit_in(name)
    if unit is None and index < len(notes.header.cells):
        unit = notes.unit(index, "heat|power|output|demand|load", unit_in)
    if time is None:
        column = _bare(table, header, index, reading, keys, notices)
    else:
        column = _stamped(table, header, time, index, notes, reading, keys, notices)
    if (coded := np.isin(column.values, notes.codes(index))).any():
        notices.append(f"{column.values[coded][0]:g} is taken as no value, as the notes say.")
    return replace(
        column,
        name=name,
        unit=unit,
        values=np.where(coded, np.nan, column.values),
        timeline=replace(column.timeline, has_years=column.timeline.has_years and not yearless),
    )


def _header(table: Table, keys: str) -> tuple[Row | None, dict[int, str]]:
    valued = replace(table, keeps=lambda row: not all(map(is_missing, row.cells)))
    header, names = find_header(
        valued,
        "has no rows of numbers. Give a table of time and value, or one column of 8,760 values. "
        f"If it has a time that is not recognised, set {keys}.time_columns.",
    )
    if header is None and table.head[0].cells == ["", "0"]:  # a pandas series with no name
        return table.head[0], {}
    # Under the name of a lone column, its unit passes for the header.
    above = [row for row in valued.head if header and row.line < header.line]
    if len(names) == 1 and above and re.fullmatch(r"\W*\S{1,9}\W*", names[0]) and unit_in(names[0]):
        names = {0: f"{above[-1].cells[0]} {names[0]}"}
    return header, names


def _time(
    table: Table, header: Row | None, names: dict[int, str], reading: Reading, keys: str
) -> TimeColumns | None:
    if reading.time_columns:
        return TimeColumns.chosen(table, header, reading.time_columns, f"{keys}.time_columns")
    # The values of a "Real-time load" pass for a spreadsheet's dates.
    measured = [index for index, name in names.items() if unit_in(name)]
    time = TimeColumns.find(header, table.after(header), measured)
    return None if time and time.serial and not number_columns(table, header, names, time) else time


def _choice(
    table: Table,
    header: Row | None,
    names: dict[int, str],
    time: TimeColumns | None,
    reading: Reading,
    keys: str,
) -> tuple[int, str]:
    """The column that holds the values, and its name."""
    found, sample = (
        number_columns(table, header, names, time),
        Sample.of(header, table.after(header)),
    )
    counters = [index for index in sample.names if _counts_rows(sample.counts(index))]
    measured = [index for index, name in found.items() if unit_in(name)]
    of_time = {
        index for index in found if index in counters or (not time and sample.doubtful(index))
    }
    found = {i: name for i, name in found.items() if i in measured or i not in of_time} or found
    if not found:
        raise InputError(f"{table.path} has no column of numbers beside its time. Add one.")
    index = pick_column(table.path, found, reading.column, f"{keys}.column")
    if time is None:
        refuse_unread_times(table, header, index, *counters, *measured, key=f"{keys}.time_columns")
    return index, found[index]


def _counts_rows(counts: list[float]) -> bool:
    """Whether a column merely counts the rows from 0 or 1, through the year or round the day."""
    if len(counts) <= 25 or counts[0] > 1:
        return False
    return bool((np.diff(counts) % 24 == 1).all())


def _stamped(
    table: Table,
    header: Row | None,
    time: TimeColumns,
    index: int,
    notes: Notes,
    reading: Reading,
    keys: str,
    notices: list[str],
) -> Column:
    rows = time.read(table, header, [index])
    values = rows.numbers(index)
    timeline = read_timeline([(time, rows)], keys, reading.date_order, reading.year)
    zone = reading.timezone
    if not zone and (zone := _stated_zone(table, header, time.name, notes, keys, notices)):
        zone = zone_as_kept(zone, timeline, values)
    label = "end" if time.names_the_end else timeline.evident_label(zoned=bool(zone))
    if label != "end" and (stated := notes.label([*time.indices, index])):
        label = stated[0]
    return Column("", None, values, timeline, True, reading.time_label or label, zone)


def _stated_zone(
    table: Table, header: Row | None, name: str, notes: Notes, keys: str, notices: list[str]
) -> str | None:
    if named := zone_in(name):
        return named
    if "solar time" in words(name) or notes.solar_time():
        raise InputError(
            f"{table.path}: the stamps are in solar time, which no clock keeps. Give them in UTC "
            f"or standard time; if they are so already, set {keys}.timezone."
        )
    if stated := next(filter(None, notes.zones()), None):
        notices.append(f"Stamps are taken to be in {stated[0]}, as line {stated[1]} says.")
        return stated[0]
    return stated_zone(table, header, name, notices)


def _bare(
    table: Table, header: Row | None, index: int, reading: Reading, keys: str, notices: list[str]
) -> Column:
    alone = all(len(row.cells) == 1 for row in table.after(header))
    rows = table.columns(header, [index], _is_a_value if alone else None)
    values, lines = rows.numbers(index), np.array(rows.lines)
    if rows.cells[index][0] == "-" and rows_per_hour(len(values) - 1):  # a row of units, with none
        values, lines = values[1:], lines[1:]
    # In a lone column, a missing value leaves an empty line.
    span = lines[-1] - lines[0] + 1
    if alone and not rows_per_hour(len(values)) and rows_per_hour(span) and span < 1.5 * len(lines):
        values, written = np.full(span, np.nan), values
        values[lines - lines[0]] = written
        lines = lines[0] + np.arange(span)
    count, per_hour = len(values), rows_per_hour(len(values))
    if not per_hour or 60 % per_hour:
        raise InputError(
            f"{table.where(int(lines[0]))}: {count:,} values follow, with no time column. Give one "
            "year from 1 January 00:00 (8,760 hours, or steps that divide an hour), or add a "
            "column such as 2024-01-31 13:00."
        )
    ranks = np.searchsorted(np.sort(values), values).astype(float)  # so that codes weigh little
    for years in range(per_hour, 1, -1):
        if per_hour % years == 0 and holds_years(ranks, years):
            raise InputError(
                f"{table.path} has {count:,} values and no time column. Their daily pattern "
                f"suggests {years} years. Keep one year, or add a time column."
            )
    if reading.time_label not in (None, "start"):
        notices.append(
            f"There are no stamps, so {keys}.time_label is not used. To move the rows, set "
            f"{keys}.time_shift_minutes."
        )
    zone = reading.timezone
    offset_h = standard_offset_h(zone, reading.year or _RECENT_YEAR) if zone else np.nan
    timeline = bare_timeline(count, offset_h, lambda row: table.where(int(lines[row])))
    return Column("", None, values, timeline)


def _is_a_value(cell: str) -> bool:
    return is_number(cell) or is_missing(cell)
