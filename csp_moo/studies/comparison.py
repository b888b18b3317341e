"""Tariffs side by side."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from csp_moo.api import is_result_folder
from csp_moo.errors import InputError
from csp_moo.inputs.stored import differences, identity
from csp_moo.results import page
from csp_moo.results.blocks import Block, Grid, Heading, Notices, Picture, number
from csp_moo.results.result import Output, Result, csv_files, load_result
from csp_moo.scenario.base import Scenario
from csp_moo.scenario.load import load_scenario
from csp_moo.studies.batch import Batch, Folder, as_trough, distinct
from csp_moo.studies.footing import attributed, design_of_most_npv, on_one_horizon
from csp_moo.trough import wording
from csp_moo.trough.case import Case
from csp_moo.trough.columns import COMPARED
from csp_moo.trough.design import Design, as_design
from csp_moo.trough.prepare import prepare
from csp_moo.trough.result import TroughResult
from csp_moo.trough.score import npv_million, simulate

_SHOWN = ("net_energy_gwh", "lcoe_per_mwh", "npv_million", "investment_million", "irr_pct")
_SHOWN_TOO = ("captured_price_per_mwh", "peak_share_pct")


@dataclass(repr=False, eq=False)
class Comparison(Output):
    """Results by name; the design of most NPV under each in `table`; and `regret`.

    `regret` is the NPV lost, in millions, by building for the row's tariff and being paid under
    the column's.
    """

    results: dict[str, TroughResult]
    table: pd.DataFrame
    regret: pd.DataFrame
    notices: list[str]

    def _overview(self) -> list[Block]:
        scenarios = [result.scenario for result in self.results.values()]
        currency = "/".join(dict.fromkeys(scenario.tariff.currency for scenario in scenarios))
        variables = max(map(wording.shown_variables, scenarios), key=len)
        keys = [*variables, *_SHOWN, *_SHOWN_TOO, *COMPARED]
        lost = [[str(name), *map(number, row)] for name, row in self.regret.iterrows()]
        return [
            Heading("The design of most NPV under each tariff"),
            wording.design_grid(dict(self.table.iterrows()), scenarios[0], keys, currency),
            *dict.fromkeys(map(wording.method, scenarios, self.table["horizon"])),
            *dict.fromkeys(text for scenario in scenarios for text in wording.caveats(scenario)),
            Heading(f"NPV lost by building for another tariff [million {currency}]"),
            Grid(["Built for (row), paid under", *self.regret.columns], lost),
        ]

    def _summary(self) -> Any:
        return {
            "best": self.table.reset_index().to_dict("records"),
            "regret_million": self.regret.to_dict("index"),
            "notices": self.notices,
        }

    def _files(self) -> dict[str, bytes]:
        from csp_moo.studies import plots

        count, npv = len(self.results), self.table["npv_million"]
        overview = self._overview()
        blocks: list[Block] = [
            f"The best plant is worth most under {npv.idxmax()} (an NPV of {number(npv.max(), 0)} "
            f"million) and least under {npv.idxmin()} ({number(npv.min(), 0)} million). Building "
            f"for the wrong tariff loses up to {number(self.regret.max().max(), 0)} million.",
            Notices(self.notices),
            *overview[:-2],
            *(f"{column.name}: {column.meaning}." for column in COMPARED.values()),
            Heading("The fronts"),
            Picture(
                lambda figure: plots.draw_fronts(figure, self.results),
                (11.5, 4.2),
                "Each tariff's front.",
                "fronts.png",
            ),
            overview[-2],
            Picture(
                lambda figure: plots.regret(self, figure.add_subplot()),
                (min(4 + 0.8 * count, 11.5), 2 + 0.5 * count),
                "Each row's design, dispatched anew under each column's tariff, against the design "
                "made for that tariff. The figures are in regret.csv.",
                "regret.png",
            ),
        ]
        corner = "built_for"
        while corner in self.regret.columns:  # a scenario may have any name
            corner += "_"
        lost = self.regret.reset_index(names=corner)
        tables = {"comparison": self.table.reset_index(), "regret": lost}
        return csv_files(tables) | page.report_files(
            "Tariffs compared", ", ".join(self.results), blocks
        )


def compare(
    scenarios: Iterable[Any],
    *,
    weather: Folder = None,
    overrides: Mapping[str, Any] | None = None,
    **options: Any,
) -> Comparison:
    """Run each scenario, or take its result, and set them side by side.

    Parameters
    ----------
    scenarios : names, paths, scenarios, results or result folders
    weather, overrides : applied to all, as in `load_scenario`
    options : those of `optimize`, and `reuse`: a folder in which to look for finished results.
        One there, or in `out`, is taken only if its scenario and inputs are unchanged.
    """
    changes = {**({} if weather is None else {"weather.file": weather}), **(overrides or {})}
    sources = [] if isinstance(scenarios, str) else [_resolved(s, changes) for s in scenarios]
    if len(sources) < 2:
        raise InputError("A comparison needs two or more scenarios.")
    given = [as_trough(s.scenario if isinstance(s, Result) else s) for s in sources]
    names, batch = distinct(scenario.name for scenario in given), Batch(**options)
    with batch:
        settings, notices = on_one_horizon(given, names)
        batch.begin(settings)
        results = {
            name: source
            if isinstance(source, TroughResult) and scenario is source.scenario
            else batch.result(scenario, name)
            for name, source, scenario in zip(names, sources, settings, strict=True)
        }

        cases = {name: prepare(result.scenario).case for name, result in results.items()}
        best = {name: design_of_most_npv(result, batch) for name, result in results.items()}
        designs = {name: as_design(row, results[name].scenario) for name, (row, _) in best.items()}
        rows = [{**best[name][0], **_tariff_figures(cases[name], designs[name])} for name in names]
        npv = np.array(
            [
                [npv_million(case, designs[built], case.horizon) for case in cases.values()]
                for built in names
            ]
        )
        regret = pd.DataFrame(npv.diagonal() - npv, pd.Index(names, name="built_for"), names)
        table = pd.DataFrame(rows, pd.Index(names, name="scenario"))
        notices += _notices(results, regret, table)
        notices += attributed({name: [*results[name].notices, *best[name][1]] for name in names})
        comparison = Comparison(results, table, regret, notices)
        batch.finish(comparison)
    return comparison


def _resolved(source: Any, changes: Mapping[str, Any]) -> Scenario | Result[Any]:
    if not isinstance(source, Scenario | Result):
        if not is_result_folder(source):
            return load_scenario(source, overrides=changes)
        source = load_result(source)
    scenario = source.scenario if isinstance(source, Result) else source
    changed = scenario.updated(changes) if changes else scenario
    return source if changed == scenario else changed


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
    results: dict[str, TroughResult], regret: pd.DataFrame, table: pd.DataFrame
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
