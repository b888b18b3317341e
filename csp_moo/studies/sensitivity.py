"""How results move with the inputs: for one design, or optimised anew."""

from collections.abc import Iterable
from itertools import islice
from operator import attrgetter
from typing import Any

import pandas as pd

from csp_moo.design.case import Case
from csp_moo.design.design import as_design
from csp_moo.design.keys import check_ranges, with_keys
from csp_moo.design.prepare import prepare
from csp_moo.design.recommended import bound_notices, error_notices
from csp_moo.design.score import quick_figures, quick_row
from csp_moo.errors import InputError
from csp_moo.opening import Source, as_scenario
from csp_moo.scenario.assignments import MAX_SWEEP_VALUES
from csp_moo.scenario.variables import is_key
from csp_moo.studies.batch import Batch, as_plant, distinct, given_designs
from csp_moo.studies.footing import attributed, design_of_most_npv, on_one_horizon
from csp_moo.studies.outputs import Sensitivity, Sweep, moved_figures


def sensitivity(
    scenario: Source, design: Any = None, *, change_pct: float = 10, **options: Any
) -> Sensitivity:
    """Move prices, DNI, costs and rates one at a time, for a design that stays as it is.

    Parameters
    ----------
    design : a row of a front, a dict, or a file with one; by default the design of most NPV
    change_pct : by how much of its value each input is lowered and raised
    options : as for `compare`
    """
    scenario, batch = as_plant(as_scenario(scenario)), Batch(**options)
    if not 0 < change_pct < 100:
        raise InputError(f"The change should be between 0 and 100 %, not {change_pct:g}.")
    if design is not None:
        design, *others = given_designs(design, scenario).values()
        if others:
            raise InputError(f"A tornado chart is for one design, not {len(others) + 1}. Keep one.")
    with batch:
        batch.begin([scenario], change_pct, design)
        notices: list[str] = []
        if design is None:
            design, notices = design_of_most_npv(batch.result(scenario, scenario.name), batch)
            notices += bound_notices(scenario, {"Most NPV": design})
        design, prepared = as_design(design, scenario), prepare(scenario)

        built = prepared.built.surveyed(design)
        case = built.changed(with_keys(built.scenario, design))
        sizes = {name: value for name, value in design.items() if not is_key(name)}
        rows = {}
        for name in ("Prices", "DNI", *case.scenario.cost_inputs()):
            ends = {
                end: quick_figures(_moved(case, name, 1 + sign * change_pct / 100), sizes)
                for end, sign in (("low", -1), ("high", 1))
            }
            moved = moved_figures(scenario)
            rows[name] = {f"{key}_{end}": at[key] for key in moved for end, at in ends.items()}
        table = pd.DataFrame(rows).T.rename_axis("input")
        swing = (table["npv_million_high"] - table["npv_million_low"]).abs()
        table = table.loc[swing.sort_values(ascending=False).index]
        figures = quick_row(built, design)
        notices = [*prepared.notices, *notices, *error_notices({"The design": figures})]
        found = Sensitivity(scenario, figures, change_pct, table, list(dict.fromkeys(notices)))
        batch.finish(found)
    return found


def _moved(case: Case, name: str, factor: float) -> Case:
    """Horizon and typical days stay as they are, so that neither enters a difference."""
    scenario = case.scenario
    if name == "Prices":
        return case.dearer(factor)
    if name == "DNI":
        return case.changed(scenario, case.site.sunnier(factor))
    values = {key: attrgetter(key)(scenario) * factor for key in scenario.cost_inputs()[name]}
    check_ranges(scenario, {key: (value, value) for key, value in values.items()})
    return case.changed(with_keys(scenario, values))


def sweep(scenario: Source, key: str, values: Iterable[Any], **options: Any) -> Sweep:
    """Optimise anew at each value of a dotted key. `options` are as for `compare`."""
    scenario, batch = as_plant(as_scenario(scenario)), Batch(**options)
    values = list(islice(values, MAX_SWEEP_VALUES + 1))
    if len(values) > MAX_SWEEP_VALUES:
        raise InputError(f"A sweep has over {MAX_SWEEP_VALUES:,} values, the limit. Split it.")
    if len(values) < 2:
        raise InputError(f"A sweep needs two or more values of {key}, with commas between them.")
    if key in scenario.variables.keyed():
        raise InputError(f"{key} is a variable, so the search sets it. Sweep variables.{key}.")
    scenarios = [scenario.updated({key: value}) for value in values]
    names = distinct(f"{v:.10g}" if isinstance(v, float) else str(v) for v in values)
    with batch:
        notices: list[str] = []
        if (
            len({scenario.dispatch.horizon for scenario in scenarios}) == 1
        ):  # else it is what is swept
            scenarios, notices = on_one_horizon(scenarios, names)
        batch.begin(scenarios, key)
        results = {name: batch.result(s, name) for name, s in zip(names, scenarios, strict=True)}
        objective = "npv" if "npv" in scenario.search.objectives else scenario.search.objectives[0]
        numeric = all(pd.api.types.is_number(v) and not pd.api.types.is_bool(v) for v in values)
        index = pd.Index(values if numeric else names, name=key)
        table = pd.DataFrame(
            [result.best(objective).to_dict() for result in results.values()], index
        )
        notices += attributed({name: result.notices for name, result in results.items()})
        found = Sweep(key, objective, results, table, notices)
        batch.finish(found)
    return found
