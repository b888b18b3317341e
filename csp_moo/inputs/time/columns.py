"""Finding and parsing the time of each row, wherever a table keeps it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from csp_moo.errors import InputError
from csp_moo.inputs.tables.numbers import is_number
from csp_moo.inputs.tables.table import Columns, Row, Table, plain, words
from csp_moo.inputs.time import stamps
from csp_moo.inputs.time.timeline import Timeline

_PART_NAMES = {
    "year": "year|yr|jahr|ano",
    "month": "month|mo|mon|monat|mes",
    "day": "day|dy|tag|dia",
    "hour": "hour|hr|stunde|hora|heure|he|hour ?(ending|beginning|of day)|opr hr"
    "|(settlement ?)?periodo?",
    "minute": "minute|min|minuto",
}
_TIME_WORDS = re.compile(r"time|date|datum|zeit|fecha|hora|mtu|stamp|epoch|start")
_END_WORDS = re.compile(r"\b(ende?|ending|bis|to|until|fin|he)\b|end(time|date)|(period|hour)end")
_START_WORDS = re.compile(r"\b(start|from|von)\b")


def from_parts(rows: Columns, columns: dict[str, int]) -> Timeline:
    """Stamps from numbered columns: month, day and hour, and perhaps year and minute."""
    part = {name: rows.complete_numbers(index, f"the {name}") for name, index in columns.items()}
    # With no year, take a leap year, so that any date exists.
    dates = np.column_stack([part.get("year", 0 * part["day"] + 2020), part["month"], part["day"]])
    distinct, first_rows, inverse = np.unique(dates, axis=0, return_index=True, return_inverse=True)
    days = [stamps.day_number(*map(int, d)) if not (d % 1).any() else None for d in distinct]
    if None in days:
        raise rows.refuse(first_rows[days.index(None)], columns["day"], "is no day of that month")
    for name, most in (("hour", 100), ("minute", 60)):
        if name in part and (bad := (part[name] < 0) | (part[name] > most)).any():
            raise rows.refuse(int(bad.argmax()), columns[name], f"is no {name}")
    seconds = part["hour"] * 3600 + part.get("minute", 0) * 60
    return Timeline.of(np.array(days)[inverse.ravel()], seconds, rows)


@dataclass(frozen=True)
class TimeColumns:
    """Where a table keeps its time: in numbered parts, or in a stamp and perhaps a time of day."""

    parts: dict[str, int]
    stamp: int | None = None
    clock: int | None = None
    serial: bool = False
    name: str = ""

    @classmethod
    def find(cls, header: Row | None, sample: Sequence[Row]) -> Self | None:
        """Recognise the time columns from their names and their first cells."""
        names = dict(enumerate(header.cells)) if header else {}
        parts = {
            part: index
            for part, pattern in _PART_NAMES.items()
            for index, name in reversed(names.items())
            if re.fullmatch(f"({pattern})( utc)?", plain(name))
        }
        sample = sample[:30]
        width = min(max((len(row.cells) for row in sample), default=0), 200)

        def holding(test: Callable[[str], object]) -> list[int]:
            found = [
                index
                for index in range(width)
                if 2 * sum(bool(test(row.cell(index))) for row in sample) > len(sample)
            ]
            return sorted(found, key=lambda i: _is_end(names.get(i, "")))

        if {"month", "day", "hour"} <= parts.keys():
            return cls(parts, name=names[parts["hour"]])
        numeric = holding(is_number)
        named = [i for i in numeric if _TIME_WORDS.search(plain(names.get(i, "")))]
        dates = [
            i for i in holding(stamps.is_stamp) if i in named or i not in numeric or not header
        ]
        serials = [i for i in holding(_is_serial) if i in named]
        if not dates and not serials:
            return None
        stamp, name = (dates or serials)[0], names.get((dates or serials)[0], "")
        if len({row.cell(stamp) for row in sample}) > len(sample) / 2 + 1:
            return cls({}, stamp, None, not dates, name)
        clocks = holding(
            lambda cell: re.search("[-–:hm]", cell.lower()) and _clock(cell) is not None
        )
        if clocks:
            return cls({}, stamp, clocks[0], not dates, f"{name} {names.get(clocks[0], '')}")
        if "hour" in parts:
            parts = {part: parts[part] for part in ("hour", "minute") if part in parts}
            return cls(parts, stamp, None, not dates, f"{name} {names[parts['hour']]}")
        return cls({}, stamp, None, not dates, name)

    @property
    def indices(self) -> list[int]:
        """The columns to read; the first tells data from notes."""
        return [i for i in (self.stamp, self.clock, *self.parts.values()) if i is not None]

    @property
    def names_the_end(self) -> bool:
        """Whether the header says that stamps are the ends of their intervals."""
        return _is_end(self.name)

    def read(
        self, table: Table, header: Row | None, values: Sequence[int], named: bool = True
    ) -> Columns:
        """The time columns and some others."""
        numbered = self.stamp is None or self.serial
        test = is_number if numbered else stamps.is_stamp
        return table.columns(header, [*self.indices, *values], test, named=named)

    def timeline(self, rows: Columns, day_first: bool) -> Timeline:
        """Parse the stamps."""
        timeline = (
            from_parts(rows, self.parts) if self.stamp is None else self._dated(rows, day_first)
        )
        day, seconds = timeline.day, timeline.seconds
        if "minute" in self.parts and seconds.min() >= 3600 and seconds.max() > 86400:
            seconds = seconds - 3600  # hour 1, minute 30 is 00:30
        # A spreadsheet turns 24:00 into 00:00 and leaves the date.
        wrapped = np.append(False, (np.diff(day) == 0) & (np.diff(seconds) < -22 * 3600))
        wrapped &= np.append((np.diff(day) != 0) & (seconds[1:] <= seconds[:-1] + 3600), True)
        return replace(timeline, seconds=seconds + 86400 * wrapped)

    def _dated(self, rows: Columns, day_first: bool) -> Timeline:
        timeline = self._serials(rows) if self.serial else self._written(rows, day_first)
        _refuse_swapped_dates(timeline)
        for part, unit_s in (("hour", 3600), ("minute", 60)):
            if part in self.parts:
                count = rows.complete_numbers(self.parts[part], f"the {part}")
                if (bad := (count < 0) | (count > 100)).any():
                    raise rows.refuse(int(bad.argmax()), self.parts[part], f"is no {part}")
                timeline = replace(timeline, seconds=timeline.seconds + unit_s * count)
        if self.clock is not None:
            clocks = _parsed(rows, self.clock, rows.cells[self.clock], _clock, "time of day")
            timeline = replace(timeline, seconds=clocks[:, 0], offset_h=clocks[:, 1])
        return timeline

    def _serials(self, rows: Columns) -> Timeline:
        assert self.stamp is not None
        values = rows.complete_numbers(self.stamp, "the time")
        seconds = _parsed(rows, self.stamp, values.tolist(), stamps.serial_seconds, "time")
        timeline = Timeline.of((seconds // 86400).astype(int), seconds % 86400, rows)
        return replace(timeline, offset_h=np.where(values > 1e8, 0.0, np.nan))  # Unix time is UTC

    def _written(self, rows: Columns, day_first: bool) -> Timeline:
        assert self.stamp is not None
        dates, clocks = zip(*map(stamps.split_stamp, rows.cells[self.stamp]), strict=True)
        day = _parsed(
            rows, self.stamp, dates, lambda d: stamps.parse_date(d)[not day_first], "date"
        )
        clock = _parsed(rows, self.stamp, clocks, stamps.parse_clock, "time")
        return replace(Timeline.of(day, clock[:, 0], rows), offset_h=clock[:, 1])


def day_comes_first(
    tables: Sequence[tuple[TimeColumns, Columns]], order: str | None, key: str
) -> bool:
    """Whether 01/02/2024 is 1 February. Any day past the 12th, in any of the tables, tells."""
    if order:
        return order == "day_first"
    votes, doubtful = 0, None
    for time, rows in tables:
        if time.stamp is not None and not time.serial:
            for date in {stamps.split_stamp(cell)[0] for cell in rows.cells[time.stamp]}:
                day_first, month_first = stamps.parse_date(date)
                votes += (month_first is None) - (day_first is None)
                if day_first != month_first and "." not in date:
                    doubtful = f"{rows.table.path}: {date}"
    if votes == 0 and doubtful:
        raise InputError(
            f'{doubtful} can be read two ways. Set {key} to "day_first" or "month_first".'
        )
    return votes >= 0


def _refuse_swapped_dates(timeline: Timeline) -> None:
    """A spreadsheet in another language swaps day and month wherever it can.

    Every date is then still there once, so only the order of the rows gives it away.
    """
    dates = timeline.day.astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    month, day = months.astype(int) % 12, (dates - months).astype(int)
    swapped = (months + (day - month)).astype("datetime64[D]").astype(int) + month
    jumps, jumps_if_swapped = (
        np.flatnonzero(np.abs(np.diff(days)) > 1)
        for days in (timeline.day, np.where(day < 12, swapped, timeline.day))
    )
    if len(jumps) > 2 * len(jumps_if_swapped) + 24:
        row = int(jumps[0]) + 1
        raise InputError(
            f"{timeline.where(row)}: {timeline.text(row)} follows {timeline.text(row - 1)}. "
            "Day and month are swapped up to each 12th, as a spreadsheet does. "
            "Use the original file."
        )


def _is_end(name: str) -> bool:
    return bool(_END_WORDS.search(words(name))) and not _START_WORDS.search(words(name))


def _clock(cell: str) -> stamps.Clock | None:
    """A time of day, or the start of a span such as 13:00-14:00 or 13 - 14."""
    if span := re.fullmatch(r"(\d\d?)(:\d\d)?\s?[-–]\s?\d\d?(:\d\d)?", cell):
        cell = span[1] + (span[2] or ":00")
    return stamps.parse_clock(cell) if cell else None


def _is_serial(cell: str) -> bool:
    found = re.fullmatch(r"([0-9]+)([.,]\d+)?", cell)
    return bool(found and stamps.serial_seconds(float(found[1])))


def _parsed(
    rows: Columns, column: int, texts: Sequence[Any], parse: Callable[[Any], object], what: str
) -> np.ndarray:
    known = {text: parse(text) for text in dict.fromkeys(texts)}
    for text, value in known.items():
        if value is None:
            raise rows.refuse(texts.index(text), column, f"is no {what}. Correct it")
    position = {text: index for index, text in enumerate(known)}
    return np.array(list(known.values()))[[position[text] for text in texts]]
