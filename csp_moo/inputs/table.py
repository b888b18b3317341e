"""The one table reader: weather, prices, design lists and layouts all come through it."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from csp_moo.arrays import FloatArray
from csp_moo.errors import InputError, quoted
from csp_moo.inputs.numbers import decimal_mark, is_missing, is_number, parse_number
from csp_moo.inputs.text import read_data

_HEAD_ROWS = 200
ONE_COLUMN = "\x1f"  # a delimiter that no file uses


class Row(NamedTuple):
    """A row that is not empty, and its line in the file."""

    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        """A cell, which is empty if the row ends before it."""
        return self.cells[index] if index < len(self.cells) else ""


def plain(name: str) -> str:
    """A name without case, accents or punctuation, for comparing."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    return " ".join(re.findall(r"[^\W_]+", "".join(c for c in letters if c < "\u0300" or c > "ͯ")))


@dataclass(frozen=True)
class Columns:
    """Some columns of a table, as text."""

    table: "Table"
    lines: list[int]
    cells: dict[int, list[str]]

    def refuse(self, row: int, column: int, cause: str) -> InputError:
        """The error for one cell."""
        cell = quoted(self.cells[column][row])
        return InputError(f"{self.table.path}, line {self.lines[row]}: {cell} {cause}.")

    def numbers(self, column: int) -> FloatArray:
        """A column's values, with NaN where they are missing."""
        cells = self.cells[column]
        distinct = dict.fromkeys(cells, 0.0)
        decimal = decimal_mark(islice(distinct, 5000)) or self.table.decimal
        for cell in distinct:
            try:
                distinct[cell] = parse_number(cell, decimal)
            except ValueError as error:
                raise self.refuse(cells.index(cell), column, str(error)) from None
        return np.fromiter(map(distinct.__getitem__, cells), float, len(cells))

    def complete_numbers(self, column: int, name: str) -> FloatArray:
        """A column in which no value may be missing."""
        values = self.numbers(column)
        if np.isnan(values).any():
            line = self.lines[int(np.argmax(np.isnan(values)))]
            raise InputError(f"{self.table.path}, line {line}: {name} is missing. Fill it in.")
        return values


@dataclass(frozen=True)
class Table:
    """Delimited text. Only the columns that are asked for are ever held as cells."""

    path: Path
    text: str
    delimiter: str

    @classmethod
    def read(cls, path: Path) -> Self:
        """Open a CSV or .xlsx file, however it was saved."""
        return cls.of(read_data(path), path)

    @classmethod
    def of(cls, text: str, path: Path) -> Self:
        """Find the delimiter of some text."""
        if stated := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
            return cls(path, text[stated.end() - 1 :], stated[1].replace('"', ","))
        # The comma comes late because it may be a decimal mark, and the space last.
        for delimiter in "\t;|, ":
            table = cls(path, text, delimiter)
            try:
                rows = table.head[len(table.head) // 3 :]  # past titles and site lines
            except InputError:
                continue
            # A mark inside a quoted cell splits rows too, but leaves quotes behind.
            wide = [r for r in rows if len(r.cells) > 1 and "".join(r.cells).count('"') < 2]
            if delimiter == " ":
                wide = [row for row in wide if all(map(is_number, row.cells))]
            if wide and len(wide) >= len(rows) / 2:
                return table
        table = cls(path, text, ONE_COLUMN)
        if text.count('"') and sum(bool(re.search("[,;].*[,;]", r.cells[0])) for r in table.head):
            # A spreadsheet that expected another delimiter has put each line into one cell.
            return cls.of("\n".join(row.cells[0] for row in table.rows()), path)
        return table

    def _raw_rows(self) -> Iterator[tuple[int, list[str]]]:
        lines = (match[0] for match in re.finditer(r".*\n|.+", self.text))
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
        line = 1
        try:
            for cells in reader:
                if reader.line_num > line and any(
                    part.count(self.delimiter) > 1 or self.delimiter == ONE_COLUMN
                    for cell in cells
                    for part in cell.split("\n")[1:]
                ):
                    raise csv.Error
                yield line, cells
                line = reader.line_num + 1
        except csv.Error:
            raise InputError(
                f"{self.path}, line {line}: a quote is never closed, or a cell is far too long. "
                "Correct that line."
            ) from None

    def rows(self) -> Iterator[Row]:
        """Every row that is not empty, trimmed."""
        for line, raw in self._raw_rows():
            cells = [cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(line, cells)

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, in which formats and headers are recognised."""
        return list(islice(self.rows(), _HEAD_ROWS))

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark that the table as a whole shows."""
        shown = decimal_mark(cell for row in self.head[-100:] for cell in row.cells[:100])
        return shown or ("." if self.delimiter == "," else None)

    def find(self, matches: Callable[[list[str]], object]) -> Row | None:
        """The first row whose `plain` cells pass a test."""
        return next((row for row in self.head if matches([plain(c) for c in row.cells])), None)

    def after(self, row: Row | None) -> list[Row]:
        """The rows of the head below this one."""
        return [other for other in self.head if row is None or other.line > row.line]

    def columns(
        self,
        header: Row | None,
        indices: Sequence[int],
        is_data: Callable[[str], object] | None = None,
        max_rows: float = np.inf,
    ) -> Columns:
        """The cells below a header.

        Comment lines and repeats of the header are passed over. So are notes above and below the
        data: rows whose first wanted cell fails `is_data`, or, with no such test, lone texts.
        """
        cells: dict[int, list[str]] = {index: [] for index in indices}
        lines: list[int] = []
        end = 0
        for row in self.rows():
            if header and (row.line <= header.line or row.cells == header.cells):
                continue
            if row.cells[0].startswith("#") and not is_missing(row.cells[0]):
                continue
            if is_data(row.cell(indices[0])) if is_data else not _is_note(row):
                end = len(lines) + 1
            elif not lines:
                continue
            lines.append(row.line)
            for index, column in cells.items():
                column.append(row.cell(index))
            if end > max_rows:
                raise InputError(f"{self.path} has over {max_rows:,} rows, the limit. Split it.")
        if not end:
            raise InputError(f"{self.path} has no rows of data.")
        return Columns(self, lines[:end], {index: column[:end] for index, column in cells.items()})

    def check_widths(self, header: Row) -> None:
        """Refuse rows with more cells than names: their values would land in wrong columns."""
        widths = Counter(len(row.cells) for row in self.after(header))
        if self.delimiter == "," and widths and max(widths) > len(header.cells):
            row = next(row for row in self.after(header) if len(row.cells) > len(header.cells))
            if is_number(row.cells[len(header.cells)]):
                raise InputError(
                    f"{self.path}, line {row.line} has more cells than the header has names. "
                    "If commas are decimal marks there, save the file with semicolons."
                )


def _is_note(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    return not any(map(is_number, filled)) and not re.match(r"[-+.]?\d", filled[0])


def pick_column(path: Path, names: dict[int, str], wanted: str | None, key: str) -> int:
    """The one column among `names` that `wanted` names or is part of."""
    found = [i for i, name in names.items() if wanted is None or name == wanted]
    if wanted is not None and not found:
        found = [i for i, name in names.items() if plain(name) == plain(wanted)] or [
            i for i, name in names.items() if plain(wanted) in plain(name)
        ]
    if len(found) == 1:
        return found[0]
    listed = "; ".join(quoted(names[i]) for i in list(found or names)[:40])
    cause = "several columns could be meant" if found else f"no column matches {quoted(wanted)}"
    raise InputError(f"{path}: {cause}. Set {key} to a part of one of: {listed}.")
