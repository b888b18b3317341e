"""Tariffs side by side."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from csp_moo.design.case import Case
from csp_moo.design.design import as_design
from csp_moo.design.prepare import prepare
from csp_moo.design.result import PlantResult
from csp_moo.design.score import npv_million, simulate
from csp_moo.errors import InputError
from csp_moo.inputs.stored import differences, identity
from csp_moo.opening import Layers, as_scenario, changes_of, is_result_folder, load_result
from csp_moo.results.result import Result
from csp_moo.scenario.base import Scenario
from csp_moo.scenario.variables import Design
from csp_moo.studies.batch import Batch, Folder, as_plant, distinct
from csp_moo.studies.footing import attributed, design_of_most_npv, on_one_horizon
from csp_moo.studies.outputs import Comparison


def compare(
    scenarios: Iterable[Any],
    *,
    weather: Folder = None,
    overrides: Mapping[str, Any] | None = None,
    with_: Layers = (),
    **options: Any,
) -> Comparison:
    """Run each scenario, or take its result, and set them side by side.

    Parameters
    ----------
    scenarios : names, paths, scenarios, results or result folders
    weather, overrides, with_ : applied to all, as in `load_scenario`
    options : those of `optimize`, and `reuse`: a folder in which to look for finished results.
        One there, or in `out`, is taken only if its scenario and inputs are unchanged.
    """
    changes = changes_of(weather, overrides)
    sources = (
        [] if isinstance(scenarios, str) else [_resolved(s, changes, with_) for s in scenarios]
    )
    if len(sources) < 2:
        raise InputError("A comparison needs two or more scenarios.")
    given = [as_plant(s.scenario if isinstance(s, Result) else s) for s in sources]
    names, batch = distinct(scenario.name for scenario in given), Batch(**options)
    with batch:
        settings, notices = on_one_horizon(given, names)
        batch.begin(settings)
        results = {
            name: source
            if isinstance(source, PlantResult) and scenario is source.scenario
            else batch.result(scenario, name)
            for name, source, scenario in zip(names, sources, settings, strict=True)
        }

        cases = {name: prepare(result.scenario).case for name, result in results.items()}
        best = {name: design_of_most_npv(result, batch) for name, result in results.items()}
        designs = {name: as_design(row, results[name].scenario) for name, (row, _) in best.items()}
        rows = [{**best[name][0], **_tariff_figures(cases[name], designs[name])} for name in names]
        npv = np.array(
            [[_npv_under(cases[paid], cases[b], designs[b]) for paid in names] for b in names]
        )
        regret = pd.DataFrame(npv.diagonal() - npv, pd.Index(names, name="built_for"), names)
        table = pd.DataFrame(rows, pd.Index(names, name="scenario"))
        notices += _notices(results, regret, table)
        notices += attributed({name: [*results[name].notices, *best[name][1]] for name in names})
        comparison = Comparison(results, table, regret, notices)
        batch.finish(comparison)
    return comparison


def _resolved(source: Any, changes: Mapping[str, Any], with_: Layers) -> Scenario | Result[Any]:
    """A result stays one for as long as nothing changes its scenario."""
    if is_result_folder(source):
        source = load_result(source)
    if not isinstance(source, Result):
        return as_scenario(source, changes, with_)
    scenario, changed = source.scenario, as_scenario(source.scenario, changes, with_)
    return source if changed == scenario else changed


def _npv_under(paid: Case, built: Case, design: Design) -> float:
    """NaN where the design is of another kind of plant."""
    if type(paid.collector) is not type(built.collector):
        return np.nan
    return npv_million(paid, design, paid.horizon)


def _tariff_figures(case: Case, design: Design) -> dict[str, float]:
    optimised, by_rule = (
        simulate(case, design, m, case.horizon).for_revenue for m in ("dp", "solar_driven")
    )
    gain = optimised.revenue - by_rule.revenue
    return {
        "mean_price_per_mwh": float(case.price.mean()),
        "break_even_price_factor": break_even_factor(case, design),
        "dispatch_gain_pct": 100 * gain / by_rule.revenue if by_rule.revenue > 0 else np.nan,
        "dispatch_gain_npv_million": (optimised.cash.npv() - by_rule.cash.npv()) / 1e6,
    }


def break_even_factor(case: Case, design: Design) -> float:
    """The factor on all prices at which the NPV is zero; NaN if there is none."""
    from scipy.optimize import brentq

    def npv(log_factor: float) -> float:
        return npv_million(replace(case, price=case.price * 10**log_factor), design, case.horizon)

    return 10 ** brentq(npv, -4, 4, xtol=1e-9) if npv(-4) < 0 < npv(4) else np.nan


def _notices(
    results: dict[str, PlantResult], regret: pd.DataFrame, table: pd.DataFrame
) -> list[str]:
    (first, base), *others = ((name, identity(r.scenario)) for name, r in results.items())
    notices = []
    for name, other in others:
        keys = [
            key
            for key in differences(base, other)
            if key == "tariff.currency"
            or key.split(".")[0] not in ("tariff", "name", "description")
            if key != "dispatch.horizon"  # which has its own notice
        ]
        if keys:
            notices.append(
                f"{name} and {first} differ in more than the tariff, so the tariff alone does not "
                f"explain their results: {', '.join(keys)}."
            )
    for paid in regret.columns[regret.min() < -1e-3 * table["investment_million"]]:
        notices.append(
            f"Under {paid}, the design for {regret[paid].idxmin()} beats its own. Its search was "
            "too short, or its variables and constraints rule that design out."
        )
    return notices
