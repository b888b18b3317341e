"""The unit and the currency of a column of prices."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from csp_moo.arrays import FloatArray
from csp_moo.errors import InputError, quoted
from csp_moo.inputs.tables.numbers import CURRENCIES
from csp_moo.inputs.tables.table import Columns, Row, plain

_UNIT_COLUMNS = ("currency", "unit", "units", "einheit")
_SIGNS = {"€": "EUR", "euro": "EUR", "£": "GBP", "$": "$"}
_DOLLARS = {"USD", "AUD", "CAD", "NZD", "MXN", "BRL", "CLP"}
_CENTS = r"¢|c€|(?<![a-z])((eur|euro|us)?cents?|c[eé]ntim[oe]s|pence|[øö]re)(?![a-z])"
# Short forms count only before a unit of energy: CT is also a state, and C a zone.
_SHORT_CENTS = r"(?<![a-z])(cts?|c|p|rp|ore)\.?(([ _]?(€|eur))?[ _]?(/|per|pro|je)?[ _]?k| ?/ ?m)w"


class Unit(NamedTuple):
    """What turns a column's values into whole currency per MWh, and any currency that it names."""

    factor: float
    currency: str | None
    notices: list[str]


def unit_columns(names: dict[int, str]) -> list[int]:
    """The columns that state a unit or a currency in each row."""
    return [index for index, name in names.items() if plain(name) in _UNIT_COLUMNS]


def unit_of(
    rows: Columns,
    header: Row | None,
    names: dict[int, str],
    column: int,
    values: FloatArray,
    tariff_currency: str,
) -> Unit:
    """From the column's name, else the `unit_columns` beside it, else a line above the header."""
    table, notices = rows.table, []
    beside = " ".join(_only_unit(rows, index, values) for index in unit_columns(names))
    above = (cell for row in table.head if header and row.line < header.line for cell in row.cells)
    unit = names.get(column, "")
    for more in (beside, next((cell for cell in above if re.search("[km]wh", cell.lower())), "")):
        if "wh" not in unit.lower():  # the nearest statement wins: another may be of a volume
            unit += f" {more}"
    if (factor := per_mwh(table.path, unit)) != 1:
        notices.append(
            f"{quoted(unit.strip())} is multiplied by {factor:g}, to give prices per MWh."
        )
    return Unit(factor, currency_in(f"{_currency_of_cells(rows, column)} {beside} {unit}"), notices)


def currency_in(text: str) -> str | None:
    """The currency that a header or label names."""
    code = re.search(rf"(?<![A-Z])({CURRENCIES})(?![A-Z])", text.upper())
    return (
        code[1] if code else next((c for sign, c in _SIGNS.items() if sign in text.lower()), None)
    )


def same_currency(code: str, label: str) -> bool:
    """Whether a file's currency can be the scenario's. Many currencies are written as $."""
    both = {code, currency_in(label) or label}
    return len(both) == 1 or ("$" in both and bool(both & _DOLLARS))


def per_mwh(path: Path, unit: str) -> float:
    """The factor that turns prices in the unit that a text names into whole currency per MWh."""
    text = re.sub(r"(?<=[km]w)[ ·.-]h\b", "h", unit.lower())
    cents = re.search(f"{_CENTS}|{_SHORT_CENTS}", text)
    if (cents or re.search(r"[\[(]cts?[\])]", text)) and not re.search("[km]wh", text):
        raise InputError(
            f"{path}: {quoted(unit.strip())} is in cents, but of what? "
            "Write ct/kWh or ct/MWh there."
        )
    return (1000 if "kwh" in text else 1) / (100 if cents else 1)


def _only_unit(rows: Columns, column: int, values: FloatArray) -> str:
    """The one entry of a column of currencies or units. Markets have changed theirs in mid-year."""
    cells = rows.cells[column]
    priced = [row for row in np.flatnonzero(~np.isnan(values)).tolist() if cells[row]]
    first = cells[priced[0]] if priced else ""
    for row in priced:
        if cells[row].lower() != first.lower():
            raise rows.refuse(
                row, column, f"follows {quoted(first)}. Convert all prices to one unit"
            )
    return first


def _currency_of_cells(rows: Columns, column: int) -> str:
    """The one currency that is written beside the prices, as in "51.00 PLN"."""
    cells = rows.cells[column]
    found = {cell: code for cell in dict.fromkeys(cells) if (code := currency_in(cell))}
    first = next(iter(found.values()), "")
    for cell in (cell for cell, code in found.items() if code != first):
        raise rows.refuse(cells.index(cell), column, f"follows {first}. Convert to one currency")
    return first
