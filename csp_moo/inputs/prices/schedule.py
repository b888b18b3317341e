"""SAM's 12 x 24 tables of period numbers."""

from itertools import islice
from pathlib import Path

import numpy as np

from csp_moo.arrays import FloatArray, IntArray
from csp_moo.errors import InputError
from csp_moo.inputs.prices.clock import Clock
from csp_moo.inputs.tables.months import month_number
from csp_moo.inputs.tables.numbers import is_number, parse_number
from csp_moo.inputs.tables.table import Table
from csp_moo.scenario.tariff import MONTHS_BY_HOURS, Schedule
from csp_moo.scenario.times import Times

_MAX_ROWS = 200


def schedule_factors(schedule: Schedule, clock: Clock) -> FloatArray:
    """The factor in each part of the clock's year."""
    tables = [_periods(schedule, name) for name in ("weekday", "weekend")]
    is_weekend = clock.owners([Times(days=("weekends", "holidays"))]) == 0
    period = np.array(tables)[is_weekend.astype(int), clock.starts.month - 1, clock.starts.hour]
    return np.array(schedule.factors)[period - 1]


def _periods(schedule: Schedule, name: str) -> IntArray:
    given, count = getattr(schedule, name) or schedule.weekday, len(schedule.factors)
    table = _read(Path(given)) if isinstance(given, str) else np.array(given, dtype=float)
    if (wrong := ~np.isin(table, np.arange(1, count + 1))).any():
        month, hour = np.argwhere(wrong)[0]
        raise InputError(
            f"tariff.schedule.{name} has {table[month, hour]:g} in month {month + 1} at "
            f"{hour:02}:00, but schedule.factors has periods 1 to {count}. Number the periods "
            "from 1, and give each a factor."
        )
    return table.astype(np.int64)


def _read(path: Path) -> FloatArray:
    """Either way round, with or without labels for months and hours."""
    rows = [row.cells for row in islice(Table.read(path).rows(), _MAX_ROWS)]
    width = max(map(len, rows), default=0)
    rows = [cells for cells in rows if len(cells) >= max(width - 1, 12)]  # and not a title
    if rows and len(rows[0]) == width - 1:  # a header with no corner
        rows[0] = ["", *rows[0]]
    if len(rows) > 13:
        rows = [list(column) for column in zip(*rows, strict=False)]
    if len(rows) == 13:
        _check_order(path, rows.pop(0)[-24:], 24)
    if {len(cells) for cells in rows} == {25}:
        _check_order(path, [cells.pop(0) for cells in rows], 12)
    if {(len(rows), len(cells)) for cells in rows} != {MONTHS_BY_HOURS}:
        raise InputError(f"{path} should have a row for each of 12 months, and 24 hours in each.")
    if text := [cell for cells in rows for cell in cells if not is_number(cell)]:
        raise InputError(f"{path} has {text[0][:20]!r} in place of a period's number. Correct it.")
    return np.array([[parse_number(c, "," if "," in c else ".") for c in cells] for cells in rows])


def _check_order(path: Path, labels: list[str], count: int) -> None:
    """Labels must be labels, and must not say that the table starts elsewhere."""
    numbers = [month_number(cell) or cell.replace(",", ".").partition(":")[0] for cell in labels]
    try:
        found = np.array(numbers, dtype=float)
    except ValueError:
        return
    rising = np.arange(count)
    if not any(
        np.allclose(found, order)
        for order in (rising, rising + 1, rising / 24)
        if len(found) == count
    ):
        what = "January" if count == 12 else "midnight"
        raise InputError(
            f"{path} should run in order from {what}, with one entry for each. Sort it."
        )
