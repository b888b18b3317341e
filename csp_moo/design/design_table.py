"""Designs from a user's table."""

from pathlib import Path

from csp_moo.design.columns import column_of
from csp_moo.design.design import as_design
from csp_moo.design.settings import PlantScenario
from csp_moo.errors import InputError, quoted
from csp_moo.inputs.tables.table import Table, plain
from csp_moo.scenario.base import MAX_DESIGNS
from csp_moo.scenario.variables import HYBRID, Design, is_key


def read_designs(path: Path, scenario: PlantScenario) -> list[Design]:
    """One design for each row. Other columns are ignored; fixed variables may be left out."""
    table = Table.read(path)
    variables = {name: column_of(name) for name in (*scenario.ranges(), *HYBRID)}
    known = {plain(name): name for name in variables}
    known |= {plain(column.label("")): name for name, column in variables.items()}
    known |= {plain(column.name): name for name, column in variables.items()}
    header = max(
        table.head, key=lambda row: len(known.keys() & map(plain, row.cells)), default=None
    )
    if header is None or not known.keys() & map(plain, header.cells):
        raise InputError(
            f"{path} has no header that names the variables: {', '.join(scenario.ranges())}."
        )
    names = [known.get(plain(cell), cell.lower()) for cell in header.cells]
    variables |= {name: column_of(name) for name in names if is_key(name)}
    if twice := [name for name in variables if names.count(name) > 1]:
        raise InputError(f"{path} has two columns for {twice[0]}. Keep one.")
    indices = {name: names.index(name) for name in variables if name in names}
    for name in sorted(
        scenario.ranges().keys() - indices.keys()
    ):  # it must not fall back on a fixed value
        stem = plain(variables[name].name)
        if alike := [cell for cell in header.cells if plain(cell).startswith(f"{stem} ")]:
            raise InputError(f"{path} has {quoted(alike[0])}. Did you mean {name}, in that unit?")
    rows = table.columns(header, list(indices.values()), max_rows=MAX_DESIGNS)
    values = {name: rows.complete_numbers(index, name) for name, index in indices.items()}
    designs = []
    others = dict.fromkeys(names, 0.0)  # only so that a misspelt variable is noticed, once
    for row, line in enumerate(rows.lines):
        given = others | {name: column[row] for name, column in values.items()}
        designs.append(as_design(given, scenario, f"{path}, line {line}"))
        others = {}
    return designs
