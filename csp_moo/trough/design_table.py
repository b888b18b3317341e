"""Designs from a user's table."""

from pathlib import Path

from csp_moo.errors import InputError
from csp_moo.inputs.table import Table, plain
from csp_moo.scenario.base import MAX_DESIGNS
from csp_moo.trough.columns import VARIABLES
from csp_moo.trough.design import Design, as_design
from csp_moo.trough.settings import TroughScenario


def read_designs(path: Path, scenario: TroughScenario) -> list[Design]:
    """One design for each row. Other columns are ignored; fixed variables may be left out."""
    table = Table.read(path)
    known = {plain(name): name for name in VARIABLES}
    known |= {plain(column.label("")): name for name, column in VARIABLES.items()}
    header = table.find(lambda cells: known.keys() & cells)
    if header is None:
        raise InputError(f"{path} has no header that names the variables: {', '.join(VARIABLES)}.")
    if table.text.count("\n") > MAX_DESIGNS + 1000:
        raise InputError(f"{path} has over {MAX_DESIGNS:,} designs, the limit. Split it.")
    table.check_widths(header)
    names = [known.get(plain(cell), cell.lower()) for cell in header.cells]
    if twice := [name for name in VARIABLES if names.count(name) > 1]:
        raise InputError(f"{path} has two columns for {twice[0]}. Keep one.")
    indices = {name: names.index(name) for name in VARIABLES if name in names}
    rows = table.columns(header, list(indices.values()), max_rows=MAX_DESIGNS)
    values = {name: rows.complete_numbers(index, name) for name, index in indices.items()}
    others = dict.fromkeys(names, 0.0)  # only so that a misspelt variable is noticed
    return [
        as_design(
            others | {name: v[row] for name, v in values.items()}, scenario, f"{path}, line {line}"
        )
        for row, line in enumerate(rows.lines)
    ]
