"""The design space, and the local search for each end of the front."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from csp_moo.arrays import FloatArray
from csp_moo.design.case import Case
from csp_moo.design.goals import defects, excesses, violation
from csp_moo.design.keys import is_whole
from csp_moo.design.objectives import objective_of
from csp_moo.design.outcome import Row
from csp_moo.design.score import search_row
from csp_moo.design.settings import PlantScenario
from csp_moo.scenario.variables import GLOSSARY, Design
from csp_moo.search.polish import descend, refine
from csp_moo.search.space import Space

_MOST_CALLS_PER_VARIABLE = 25
_MOST_MW_PER_MWH = 4  # more than fills any battery within the hour, whatever its efficiency
_MOST_AC_PER_DC = 1.5  # as for pv.file


@dataclass(frozen=True)
class DesignSpace(Space):
    """A space whose variables have `names`, and of which some take `whole` numbers only."""

    names: tuple[str, ...]
    whole: tuple[str, ...]
    import_mw: float

    def design(self, genes: FloatArray) -> Design:
        """The design that genes stand for, less any power that heater or battery cannot use."""
        design = self.named(self.values(genes))
        if "battery_mw" in design:
            import_mw = design.get("grid.import_limit_mw", self.import_mw)
            for name, most_mw in (
                ("battery_mw", _MOST_MW_PER_MWH * design["battery_mwh"]),
                ("heater_mw", _MOST_AC_PER_DC * design["pv_mw"] + import_mw),
            ):
                least_mw = float(self.lowest[self.names.index(name)])
                design[name] = max(min(design[name], most_mw), least_mw)
        return design

    def named(self, values: Iterable[float]) -> Design:
        """The design that has these values."""
        design = dict(zip(self.names, map(float, values), strict=True))
        return design | {name: float(round(design[name])) for name in self.whole}

    def genes_of(self, design: Mapping[str, Any]) -> FloatArray:
        """The genes of a design or a row, or the nearest that are in the box."""
        return self.genes(np.array([design[name] for name in self.names], dtype=float))


def design_space(scenario: PlantScenario) -> DesignSpace:
    """The scenario's variables. One wraps if its range is its whole period."""
    ranges = scenario.ranges()
    lowest, highest = np.array(list(ranges.values())).T
    known = {name: GLOSSARY[name] for name in ranges if name in GLOSSARY}
    wraps = [n in known and high - low == known[n].period for n, (low, high) in ranges.items()]
    paired = [name in known and known[name].paired for name in ranges]
    whole = tuple(name for name in ranges if is_whole(scenario, name))
    box = lowest, highest, np.array(wraps), np.array(paired)
    return DesignSpace(*box, tuple(ranges), whole, scenario.grid.import_limit_mw)


def rank(objective: Any, violation: Any) -> FloatArray:
    """One cost, by which any feasible design beats any other."""
    return np.where(violation > 0, 1e15 * (1 + violation), objective)


def polish_starts(scenario: PlantScenario, best: Design) -> list[FloatArray]:
    """The genes of the best design, and of the others of its size that can be local optima."""
    starts = map(design_space(scenario).genes_of, [best, *scenario.variables.alternatives(best)])
    return list({start.tobytes(): start for start in starts}.values())


def polish_rows(case: Case, item: list[Any]) -> list[Row]:
    """Every design on one descent. The item is its objective, start, first step and budget."""
    name, start, step, budget = item
    space, objective, rows = design_space(case.scenario), objective_of(name), []

    def cost(genes: FloatArray) -> float:
        rows.append(search_row(case, space.design(genes)))
        missed = violation(case.scenario.search, rows[-1])
        return float(rank(objective.sign * rows[-1][objective.column], missed))

    if case.scenario.is_net:  # more variables, and a dearer score
        return refined_rows(case, lambda row: objective.sign * row[objective.column], *item[1:])
    descend(space, cost, np.array(start), step, budget)
    return rows


def refined_rows(
    case: Case, cost: Callable[[Row], float], start: list[float], step: float, budget: int
) -> list[Row]:
    """Every design on one search by quadratic models, within the scenario's constraints."""
    space, search, rows, worst = design_space(case.scenario), case.scenario.search, [], [0.0]

    def figures(genes: FloatArray) -> FloatArray:
        rows.append(row := search_row(case, space.design(np.clip(genes, 0, 1))))
        value = cost(row)
        if any(defects(search, row).values()) or not np.isfinite(value):
            value = 2 * worst[0] + 1  # a huge number would wreck the models
        else:
            worst[0] = max(worst[0], abs(value))
        return np.array([value, *excesses(search, row).values()])

    refine(figures, np.array(start), step, min(budget, _MOST_CALLS_PER_VARIABLE * space.size))
    return rows
