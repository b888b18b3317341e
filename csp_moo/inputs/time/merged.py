"""Dates that stand only in each day's first row, as merged cells leave them."""

import csv
import io
from dataclasses import replace

from csp_moo.inputs.tables.numbers import is_number
from csp_moo.inputs.tables.table import Row, Table
from csp_moo.inputs.time.stamps import is_stamp

_LEAST_ROWS = 22  # below a date, in a day of 23 hours


def filled_down(table: Table) -> Table:
    """The table with that date, and any merged hour beside it, repeated in each row."""
    head = table.head
    for top, row in enumerate(head[:-_LEAST_ROWS]):
        below = head[top + 1 : top + 1 + _LEAST_ROWS]
        dates = [i for i in range(3) if not any(r.cell(i) for r in below) and is_stamp(row.cell(i))]
        if dates and all(_has_values(r) and len(r.cells) == len(row.cells) for r in below):
            always = (i for i in range(len(row.cells)) if all(r.cell(i) for r in below))
            if (width := next(always)) > dates[0]:
                return _filled(table, row, width)
    return table


def _has_values(row: Row) -> bool:
    return any(map(is_number, reversed(row.cells)))  # values come last, so this is quick


def _filled(table: Table, first: Row, width: int) -> Table:
    """Each row keeps its line, for messages."""
    text, line, last = io.StringIO(), 1, first.cells[:width]
    writer = csv.writer(text, delimiter=table.delimiter, lineterminator="\n")
    for row in table.rows():
        cells = [cell.replace("\n", " ") for cell in row.cells]
        if row.line > first.line and row.cell(width) and _has_values(row):
            cells[:width] = last = [new or old for new, old in zip(cells, last, strict=False)]
        text.write("\n" * (row.line - line))
        writer.writerow(cells)
        line = row.line + 1
    return replace(table, text=text.getvalue())
