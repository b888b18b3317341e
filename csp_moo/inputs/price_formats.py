"""Each price format, read into one common record. Formats are told by their content."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from csp_moo.arrays import FloatArray
from csp_moo.errors import InputError
from csp_moo.inputs.numbers import is_missing, is_number
from csp_moo.inputs.stamps import is_stamp
from csp_moo.inputs.table import ONE_COLUMN, Columns, Row, Table, pick_column, plain
from csp_moo.inputs.text import MAX_DATA_BYTES, too_large
from csp_moo.inputs.timeline import TimeColumns, Timeline, day_comes_first, joined
from csp_moo.inputs.zones import CENTRAL_EUROPE, utc_offsets_h, zone_in
from csp_moo.scenario.tariff import Series
from csp_moo.scenario.weather import TimeLabel

_COLUMN_KEY = "tariff.series.column"
_CURRENCIES = "EUR|USD|GBP|CHF|PLN|NOK|SEK|DKK|CZK|HUF|RON|BGN|UAH|AUD|CAD|ZAR|MAD|CLP|CNY|INR|AED"
_SIGNS = {"€": "EUR", "euro": "EUR", "£": "GBP", "$": "USD"}
_NOT_DATA = re.compile(r"\.|~\$|thumbs\.db|desktop\.ini|readme|licen[cs]e", re.IGNORECASE)


@dataclass(frozen=True)
class Record:
    """A price file's rows, per MWh. A bare column has no timeline."""

    format: str
    column: str
    currency: str | None
    values: FloatArray
    timeline: Timeline | None = None
    zone: str | None = None
    label: TimeLabel = "start"
    counts_periods: bool = False  # hours are numbered from 1 through each day, up to 25


@dataclass(frozen=True)
class _Sheet:
    record: Record
    time: TimeColumns | None
    rows: Columns


def currency_in(text: str) -> str | None:
    """The currency that a header or label names."""
    code = re.search(rf"(?<![A-Z])({_CURRENCIES})(?![A-Z])", text.upper())
    return (
        code[1] if code else next((c for sign, c in _SIGNS.items() if sign in text.lower()), None)
    )


def price_files(path: Path) -> list[Path]:
    """The file itself, or the data files in a folder."""
    if not path.is_dir():
        return [path]
    files = sorted(f for f in path.iterdir() if f.is_file() and not _NOT_DATA.match(f.name))
    if not files:
        raise InputError(f"{path} holds no price files.")
    if sum(file.stat().st_size for file in files) > MAX_DATA_BYTES:
        raise too_large(path, MAX_DATA_BYTES)
    return files


def read_record(series: Series) -> Record:
    """Read a price file, or a folder of them."""
    sheets = [_sheet(Table.read(file), series) for file in price_files(Path(series.file))]
    first = sheets[0].record
    for sheet in sheets[1:]:
        alike = (sheet.record.zone, sheet.record.currency) == (first.zone, first.currency)
        if not alike or sheet.time is None or sheets[0].time is None:
            raise InputError(
                f"{sheet.rows.table.path} does not go with {sheets[0].rows.table.path.name}: the "
                "files of a folder need time stamps, one zone and one currency. Move it away."
            )
    timed = [(sheet.time, sheet.rows) for sheet in sheets if sheet.time]
    if not timed:
        return first
    day_first = first.format == "ENTSO-E" and len(sheets[0].rows.lines) < 2000
    day_first = day_first or day_comes_first(timed, series.date_order, "tariff.series.date_order")
    return replace(
        first,
        values=np.concatenate([sheet.record.values for sheet in sheets]),
        timeline=joined([time.timeline(rows, day_first) for time, rows in timed]),
    )


def _sheet(table: Table, series: Series) -> _Sheet:
    if title := table.find(lambda cells: "marginalpdbc" in cells):
        return _omie(table, title, series)
    table = _rejoined(table)
    header, names = _header(table)
    sample = table.after(header)
    time = TimeColumns.find(header, sample)
    if header:
        table.check_widths(header)
    words = plain(" ".join(names.values()))
    candidates = _number_columns(table, header, names, time)
    zone, format_name = zone_in(time.name) if time else None, "plain table"
    if time and plain(time.name).startswith("mtu"):
        format_name = "ENTSO-E"
        zone = CENTRAL_EUROPE if zone in (None, "UTC+1") else zone  # "CET" there is clock time
        day_ahead = {i: name for i, name in candidates.items() if "day ahead" in plain(name)}
        candidates = day_ahead if day_ahead and not series.column else candidates
    elif re.match("datum (von|anfang|uhrzeit)|start date end date|date (start|time of)", words):
        if re.search(r"\[(€|euro?|\?)/mwh\]", " ".join(names.values()).lower()):
            format_name, zone = "SMARD", zone or "Europe/Berlin"
    if not candidates:
        raise InputError(f"{table.path} has no column of prices.")
    if time is None and len(candidates) > 1 and not series.column:
        raise InputError(
            f"{table.path} has several columns and none with dates. "
            "Give a time column such as 2024-01-31 13:00, or one bare column of 8,760 prices."
        )
    column = pick_column(table.path, candidates, series.column, _COLUMN_KEY)

    beside = [i for i, n in names.items() if plain(n) in ("currency", "unit", "units", "einheit")]
    unit = " ".join([candidates[column], *(sample[0].cell(i) for i in beside)])
    if time:
        rows = time.read(table, header, [column])
    else:
        rows = table.columns(header, [column], is_number)
    record = Record(
        format_name if time else "bare column",
        candidates[column],
        currency_in(f"{unit} {sample[0].cell(column)}"),
        rows.numbers(column) * _per_mwh(unit),
        zone=zone,
        label="end" if time and time.names_the_end else "start",
        counts_periods=bool(time and "hour" in time.parts and "minute" not in time.parts),
    )
    return _Sheet(record, time, rows)


def _per_mwh(unit: str) -> float:
    text = unit.lower()
    hundredths = re.search(
        r"¢|c€|(?<![a-z])(ct|cts|(eur|euro|us)?cents?|pence|øre|öre)(?![a-z])", text
    )
    hundredths = hundredths or re.search(r"(?<![a-z])[cp] ?(/|per|_) ?[km]wh", text)
    return (1000 if "kwh" in text else 1) / (100 if hundredths else 1)


def _rejoined(table: Table) -> Table:
    """One column with decimal commas looks like two of whole numbers."""
    rows = [row for row in table.head if is_number(row.cells[0])]
    pairs = all(re.fullmatch(r"-?[\d.]+(,\d+)?", ",".join(row.cells)) for row in rows)
    if table.delimiter != "," or len(rows) < len(table.head) / 2 or not pairs:
        return table
    if _counts_up([row.cells[0] for row in rows]) or is_stamp(rows[0].cells[0]):
        return table
    above = [row for row in table.head if row.line < rows[0].line]
    if above and len(above[-1].cells) == 2:
        return table
    return Table(table.path, table.text, ONE_COLUMN)


def _counts_up(cells: list[str]) -> bool:
    return cells[0] in ("0", "1") and cells == [str(int(cells[0]) + i) for i in range(len(cells))]


def _header(table: Table) -> tuple[Row | None, dict[int, str]]:
    """The row of names above the data, and the names with any row of units below it."""

    def is_data(row: Row) -> bool:
        filled = [cell for cell in row.cells if cell]
        return is_number(filled[0]) or is_stamp(filled[0]) or any(map(is_stamp, filled[1:3]))

    head = table.head
    first = next((i for i in range(len(head)) if all(map(is_data, head[i : i + 4]))), None)
    if first is None:
        raise InputError(
            f"{table.path} is no price file that we know. Use an ENTSO-E, SMARD or OMIE export, "
            "a table of time and price, or one column of 8,760 prices."
        )
    if first == 0:
        return None, {}
    header, units = head[first - 1], Row(0, [])
    filled = [cell for cell in header.cells if cell]
    only_units = all(re.search(r"wh\b|^\W*$|^[\[(].*[\])]$", cell.lower()) for cell in filled)
    if first > 1 and only_units and len(head[first - 2].cells) >= max(len(header.cells), 2):
        header, units = head[first - 2], header
    if len(header.cells) == 1 and len(head[first].cells) > 1:
        return Row(header.line, [""] * 1000), {}  # a title, not names
    return header, {i: f"{name} {units.cell(i)}".strip() for i, name in enumerate(header.cells)}


def _number_columns(
    table: Table, header: Row | None, names: dict[int, str], time: TimeColumns | None
) -> dict[int, str]:
    """The columns that could hold prices: not the time, text, row numbers or empty ones."""
    sample = [row for row in table.after(header) if any(map(is_number, row.cells))]
    found = {}
    for index in range(min(max((len(row.cells) for row in sample), default=0), 1000)):
        cells = [row.cell(index) for row in sample if not is_missing(row.cell(index))]
        name = names.get(index) or f"column {index + 1}"
        if (time and index in time.indices) or 2 * sum(map(is_number, cells)) <= len(cells):
            continue
        counter = re.fullmatch(r"column \d+|unnamed.*|index|id|nr?|no|row|hour|time|", plain(name))
        if not (counter and len(sample[0].cells) > 1 and len(cells) > 2 and _counts_up(cells)):
            found[index] = name
    return found


def _omie(table: Table, title: Row, series: Series) -> _Sheet:
    left = [plain(cell) for cell in title.cells].index("marginalpdbc")
    names = {left + 4: "Portugal", left + 5: "Spain"}
    column = pick_column(table.path, names, series.column or "Spain", _COLUMN_KEY)
    time = TimeColumns({name: left + i for i, name in enumerate(("year", "month", "day", "hour"))})
    rows = time.read(table, title, [column])
    values = rows.numbers(column)
    record = Record("OMIE", names[column], "EUR", values, None, "Europe/Madrid", "start", True)
    return _Sheet(record, time, rows)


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
    timeline = replace(timeline, seconds=(number - 1) * step_s[day_index])
    if zone is None or (last * step_s == 86400).all():
        return timeline
    # The evening before is safe from clocks that change at midnight.
    offset_h = utc_offsets_h(days * 86400.0 - 7200, zone, summer=True)
    short = utc_offsets_h(days * 86400.0 + 43200, zone, summer=True) > offset_h
    if (last * step_s == 86400)[short].any():
        return timeline  # the numbers skip the spring hour, so they follow the clock
    return replace(timeline, offset_h=offset_h[day_index])
