"""The design space, and the local search for each end of the front."""

from typing import Any

import numpy as np

from csp_moo.arrays import FloatArray
from csp_moo.design.case import Case
from csp_moo.design.columns import OBJECTIVES
from csp_moo.design.design import Design
from csp_moo.design.goals import violation
from csp_moo.design.score import Row, search_row
from csp_moo.design.settings import TroughScenario
from csp_moo.search.polish import descend
from csp_moo.search.space import Space


def design_space(scenario: TroughScenario) -> Space:
    """The scenario's variables. An axis wraps if its range is a whole half turn."""
    ranges = scenario.ranges()
    lowest, highest = np.array(list(ranges.values())).T
    is_axis = np.array([name.startswith("azimuth") for name in ranges])
    paired = np.isin(list(ranges), ["field_area_m2", "storage_mwh"])
    return Space(lowest, highest, is_axis & (highest - lowest == 180), paired)


def rank(objective: Any, violation: Any) -> FloatArray:
    """One cost, by which any feasible design beats any other."""
    return np.where(violation > 0, 1e15 * (1 + violation), objective)


def polish_starts(space: Space, values: FloatArray) -> list[FloatArray]:
    """The best design, and its size with the other orientations that can be local optima."""
    best = Design(*values)
    designs = [
        best,
        best._replace(azimuth_1_deg=0, azimuth_2_deg=85, split=0.7),
        best._replace(azimuth_1_deg=85, azimuth_2_deg=0, split=0.7),
        best._replace(azimuth_1_deg=0, azimuth_2_deg=0, split=0.7),
    ]
    starts = (space.genes(np.array(design)) for design in designs)
    return list({start.tobytes(): start for start in starts}.values())


def polish_rows(case: Case, item: list[Any]) -> list[Row]:
    """Every design on one descent. The item is its objective, start, first step and budget."""
    name, start, step, budget = item
    space, objective, rows = design_space(case.scenario), OBJECTIVES[name], []

    def cost(genes: FloatArray) -> float:
        rows.append(search_row(case, space.values(genes)))
        missed = violation(case.scenario.search, rows[-1])
        return float(rank(objective.sign * rows[-1][objective.column], missed))

    descend(space, cost, np.array(start), step, budget)
    return rows
