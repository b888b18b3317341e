"""How results move with the inputs: for one design, or optimised anew."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import pandas as pd

from csp_moo.api import Source, as_scenario
from csp_moo.errors import InputError
from csp_moo.finance import assumptions
from csp_moo.results import page
from csp_moo.results.blocks import Block, Grid, Heading, Notices, Picture, number
from csp_moo.results.result import Output, csv_files
from csp_moo.scenario.load import MAX_SWEEP_VALUES
from csp_moo.studies.batch import Batch, as_trough, distinct, given_designs
from csp_moo.studies.footing import attributed, design_of_most_npv, on_one_horizon
from csp_moo.trough import wording
from csp_moo.trough.case import Case
from csp_moo.trough.columns import COLUMNS, OBJECTIVES
from csp_moo.trough.design import as_design
from csp_moo.trough.prepare import Prepared, case_of, prepare
from csp_moo.trough.recommended import bound_notices, error_notices
from csp_moo.trough.result import TroughResult
from csp_moo.trough.score import quick_figures, quick_row
from csp_moo.trough.settings import TroughScenario

_FINANCE_INPUTS = {
    "Field cost": ["field_cost_per_m2"],
    "Storage cost": ["storage_cost_per_mwh"],
    "Block cost": ["block_cost_per_mw"],
    "Running costs": [
        "fixed_cost_per_mw_year",
        "variable_cost_per_mwh",
        "administration_share",
        "insurance_share",
    ],
    "Debt rate": ["debt_rate"],
    "Equity rate": ["equity_rate"],
    "Price escalation": ["price_escalation_rate"],
}
_MOVED = ("npv_million", "lcoe_per_mwh")


@dataclass(repr=False, eq=False)
class Sensitivity(Output):
    """One design's `figures`, and in `table` its NPV and LCOE with each input lower and higher."""

    scenario: TroughScenario
    figures: dict[str, Any]
    change_pct: float
    table: pd.DataFrame
    notices: list[str]

    def _overview(self) -> list[Block]:
        currency, change = self.scenario.tariff.currency, f"{self.change_pct:g} %"
        header = [
            f"{COLUMNS[k].label(currency)} at {sign}{change}" for k in _MOVED for sign in "-+"
        ]
        keys = [*wording.shown_variables(self.scenario), *_MOVED]
        return [
            Heading("The design"),
            wording.design_grid({"As it is": self.figures}, self.scenario, keys),
            assumptions(self.scenario.finance),
            Heading(f"Each input moved by {change} of its value"),
            Grid(
                ["Input", *header],
                [[str(n), *map(number, row)] for n, row in self.table.iterrows()],
            ),
        ]

    def _summary(self) -> Any:
        return {
            "design": self.figures,
            "change_pct": self.change_pct,
            "inputs": self.table.reset_index().to_dict("records"),
            "notices": self.notices,
        }

    def _files(self) -> dict[str, bytes]:
        from csp_moo.studies.plots import draw_tornadoes

        caption = "One input at a time. The design stays, and is dispatched anew."
        picture = Picture(lambda f: draw_tornadoes(f, self), (11.5, 4.4), caption, "tornado.png")
        *design, heading, grid = self._overview()
        blocks = [heading, picture, grid, *design, Notices(self.notices)]
        files = page.report_files(self.scenario.name, "Sensitivity of one design", blocks)
        return files | csv_files({"sensitivity": self.table.reset_index()})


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
    scenario, batch = as_trough(as_scenario(scenario)), Batch(**options)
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

        rows = {}
        for name in ("Prices", "DNI", *_FINANCE_INPUTS):
            low, high = (
                quick_figures(_moved(prepared, name, 1 + sign * change_pct / 100), design)
                for sign in (-1, 1)
            )
            rows[name] = {
                f"{k}_{end}": at[k] for k in _MOVED for end, at in (("low", low), ("high", high))
            }
        table = pd.DataFrame(rows).T.rename_axis("input")
        swing = (table["npv_million_high"] - table["npv_million_low"]).abs()
        table = table.loc[swing.sort_values(ascending=False).index]
        figures = quick_row(prepared.case, list(design))
        notices = [*prepared.notices, *notices, *error_notices({"The design": figures})]
        found = Sensitivity(scenario, figures, change_pct, table, list(dict.fromkeys(notices)))
        batch.finish(found)
    return found


def _moved(prepared: Prepared, name: str, factor: float) -> Case:
    """Horizon and typical days stay as they are, so that neither enters a difference."""
    case, scenario = prepared.case, prepared.case.scenario
    if name == "Prices":
        return replace(case, price=case.price * factor)
    if name == "DNI":
        weather = replace(prepared.weather, dni_w_m2=prepared.weather.dni_w_m2 * factor)
        return replace(case, field=case_of(scenario, weather, prepared.prices).field)
    keys = _FINANCE_INPUTS[name]
    changes = {f"finance.{key}": getattr(scenario.finance, key) * factor for key in keys}
    return replace(case, scenario=scenario.updated(changes))


@dataclass(repr=False, eq=False)
class Sweep(Output):
    """A result for each value of `key`, and in `table` the best design for `objective` at each."""

    key: str
    objective: str
    results: dict[str, TroughResult]
    table: pd.DataFrame
    notices: list[str]

    @property
    def scenario(self) -> TroughScenario:
        """The scenario at the first value."""
        return next(iter(self.results.values())).scenario

    def _overview(self) -> list[Block]:
        designs = dict(zip(self.results, self.table.to_dict("records"), strict=True))
        stated = (assumptions(result.scenario.finance) for result in self.results.values())
        return [
            Heading(f"{OBJECTIVES[self.objective].title} at each {self.key}"),
            wording.design_grid(designs, self.scenario),
            *dict.fromkeys(stated),
        ]

    def _summary(self) -> Any:
        best = self.table.reset_index().to_dict("records")
        return {"key": self.key, "objective": self.objective, "best": best, "notices": self.notices}

    def _files(self) -> dict[str, bytes]:
        from csp_moo.studies.plots import draw_fronts, draw_sweep

        blocks = [
            *self._overview(),
            Picture(
                lambda f: draw_sweep(f, self),
                (11.5, 3.5),
                "How the best design moves.",
                "sweep.png",
            ),
            Picture(
                lambda f: draw_fronts(f, self.results), (11.5, 4.2), "The front at each value."
            ),
            Notices(self.notices),
        ]
        files = page.report_files(self.scenario.name, f"Optimised anew for each {self.key}", blocks)
        return files | csv_files({"sweep": self.table.reset_index()})


def sweep(scenario: Source, key: str, values: Iterable[Any], **options: Any) -> Sweep:
    """Optimise anew at each value of a dotted key. `options` are as for `compare`."""
    scenario, batch = as_trough(as_scenario(scenario)), Batch(**options)
    values = list(islice(values, MAX_SWEEP_VALUES + 1))
    if len(values) > MAX_SWEEP_VALUES:
        raise InputError(f"A sweep has over {MAX_SWEEP_VALUES:,} values, the limit. Split it.")
    if len(values) < 2:
        raise InputError(f"A sweep needs two or more values of {key}, with commas between them.")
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
