"""Which of a table's columns of numbers could hold prices."""

import re

from csp_moo.inputs.prices.units import currency_in
from csp_moo.inputs.tables.numbers import is_number
from csp_moo.inputs.tables.table import Row, Table, plain, words
from csp_moo.inputs.time.finding import part_named

_IDENTITY = re.compile(r"(.* )?(geo|p?node|zone|area|location|pt)? ?(id|code|no|nr|number|version)")
_STAMP = re.compile(r"time ?stamp|epoch|unix")
_VOLUME = re.compile(r"volum|load|demand|[\[(_ ][kmg]wh?[\])]?$")
_PRICE = re.compile(r"pri[cxsj]|pre[iczç]|lmp|cost|tarif|rate|factor|/|[ _]per[ _]|cent|ct[ _]")
TIME_KEY = "tariff.series.time_columns"
NO_PRICES = (
    "is no price file that we know. Use an ENTSO-E, SMARD or OMIE export, a table of time and "
    "price, or one column of 8,760 prices. If it has a time that is not recognised, set "
    f"{TIME_KEY}."
)


def without_volumes(names: dict[int, str]) -> dict[int, str]:
    """The columns whose names do not say that they hold energy or power."""
    return {
        index: name
        for index, name in names.items()
        if not _VOLUME.search(name.lower()) or _PRICE.search(name.lower()) or currency_in(name)
    }


def without_labels(table: Table, header: Row | None, names: dict[int, str]) -> dict[int, str]:
    """The columns that are no numbers of a node or a series, which are named so or never change."""
    named = {index: name for index, name in names.items() if _is_named_as_price(name)}
    labels = {
        index
        for index, name in names.items()
        if index not in named
        and (_IDENTITY.fullmatch(words(name)) or part_named(name) or _STAMP.search(words(name)))
    }
    same = {index: {row.cell(index) for row in table.after(header)[2:]} for index in names}
    same = {i: cells for i, cells in same.items() if len(cells) == 1 and i not in {*named, *labels}}
    if header and same:  # the first days may be flat, so look at all
        for row in table.rows():
            if row.line > header.line:
                for index, cells in same.items():
                    if len(cells) == 1 and is_number(row.cell(index)):
                        cells.add(row.cell(index))
        labels |= {index for index, cells in same.items() if len(cells) == 1}
    return {index: name for index, name in names.items() if index not in labels} or names


def _is_named_as_price(name: str) -> bool:
    return bool(_PRICE.search(name.lower()) or currency_in(name) or plain(name) == "value")
