"""What the search wants of a design: its objectives and constraints."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from csp_moo.arrays import FloatArray
from csp_moo.design.columns import OBJECTIVES
from csp_moo.design.settings import SearchSettings

_UNDEFINED = 1e3  # the violation of a figure that does not exist, such as the IRR of a pure loss


def signed_objectives(search: SearchSettings, table: Any) -> FloatArray:
    """A table's objectives, signed so that less is better."""
    wanted = [OBJECTIVES[name] for name in search.objectives]
    return np.column_stack([o.sign * np.asarray(table[o.column], dtype=float) for o in wanted])


def violations(search: SearchSettings, row: Mapping[str, Any]) -> dict[str, float]:
    """Each constraint, in words, and by how much it is missed, relative to its limit."""
    # A plant that uses more than it makes has a negative LCOE, which must not count as cheap.
    missed = {"a positive net energy": 0.0}
    if row["net_energy_gwh"] <= 0:
        missed["a positive net energy"] = _UNDEFINED - row["net_energy_gwh"]
    for name in search.objectives:
        column = OBJECTIVES[name].column
        missed[f"a defined {column}"] = 0.0 if np.isfinite(row[column]) else _UNDEFINED
    for column, bounds in search.constraints.items():
        for limit, sign, word in ((bounds.min, -1, "at least"), (bounds.max, 1, "at most")):
            if limit is not None:
                excess = sign * (row[column] - limit) / (abs(limit) or 1)
                missed[f"{column} of {word} {limit:g}"] = (
                    _UNDEFINED if np.isnan(excess) else max(excess, 0.0)
                )
    return missed


def violation(search: SearchSettings, row: Mapping[str, Any]) -> float:
    """0 for a feasible design."""
    return sum(violations(search, row).values())
