"""One design, from field heat through dispatch and replay to its figures."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from csp_moo.arrays import HOURS_PER_YEAR, FloatArray
from csp_moo.design.case import Case
from csp_moo.design.columns import YEAR_FIGURES
from csp_moo.design.plant import Plant
from csp_moo.design.settings import PlantScenario
from csp_moo.dispatch import dp, rule
from csp_moo.dispatch.problem import Problem
from csp_moo.dispatch.replay import Flows, replay
from csp_moo.dispatch.windows import Windows
from csp_moo.finance.cash_flow import CashFlow, cash_flow
from csp_moo.scenario.variables import Design

if TYPE_CHECKING:
    from csp_moo.dispatch.milp import Solution

Row = dict[str, Any]


@dataclass(frozen=True)
class Operation:
    """The plant run in one way, and the money that this makes."""

    flows: Flows
    own_consumption_mw: FloatArray
    net_mw: FloatArray
    revenue: float
    cash: CashFlow
    solution: "Solution | None"


@dataclass(frozen=True)
class Outcome:
    """A design dispatched twice: for most energy, and for most revenue."""

    plant: Plant
    windows: Windows
    for_energy: Operation
    for_revenue: Operation
    figures: Row


def load_solvers() -> None:
    """Import what scoring needs, which a worker can do while the inputs are read."""
    for module in ("csp_moo.dispatch.milp", "scipy.optimize"):
        import_module(module)


def _posed(case: Case, design: Design, method: str, horizon: str) -> tuple[Plant, Windows, Problem]:
    plant = case.plant(design)
    windows = case.windows(horizon, plant)
    return plant, windows, case.problem(plant, windows, curved=method == "solar_driven")


def simulate(case: Case, design: Design, method: str, horizon: str) -> Outcome:
    """Dispatch a design by `dp`, `milp` or `solar_driven`, and work out its figures."""
    plant, windows, problem = _posed(case, design, method, horizon)
    price, limits = windows.gather(case.price), problem.limits

    def operate(steering: Problem, merit: Callable[[Operation], float]) -> Operation:
        def following(heat_mw: FloatArray, solution: "Solution | None" = None) -> Operation:
            return _operate(case, plant, problem, windows, heat_mw, solution)

        if method != "milp":
            return following(dp.solve(steering) if method == "dp" else rule.solve(steering))
        from csp_moo.dispatch import milp  # Pyomo is slow to import, and a search may not need it

        settings = case.scenario.dispatch
        solution = milp.solve(steering, settings.mip_gap, settings.time_limit_s)
        found = following(solution.heat_mw, solution)
        if horizon != "year" or np.array_equal(solution.heat_mw, solution.start_mw):
            return found
        # Own consumption does not steer, so a little more gross can be a little less at the meter.
        start = solution.start_mw
        kept = following(start, replace(solution, earned=steering.objective(start)))
        return max(found, kept, key=merit)

    costless = limits._replace(start_cost=0.0, standstill_cost=0.0)
    for_energy = operate(
        replace(problem, price=np.ones_like(price), limits=costless), lambda run: run.net_mw.sum()
    )
    same_aim = np.ptp(case.price) == 0 and problem.price[0, 0] > 0 and limits == costless
    if same_aim or method == "solar_driven":
        for_revenue = for_energy
    else:
        for_revenue = operate(problem, lambda run: run.cash.npv())

    net_mwh, sold_mwh = windows.annual(for_energy.net_mw), windows.annual(for_revenue.net_mw)
    gross_mw, cash, rated_heat_mw = (
        for_revenue.flows.gross_mw,
        for_revenue.cash,
        problem.block.rated_heat_mw,
    )
    peak = price > case.price.mean() + 1e-9 * np.abs(case.price).max()
    figures: Row = {
        "net_energy_gwh": net_mwh / 1e3,
        "lcoe_per_mwh": for_energy.cash.lcoe_per_mwh(),
        "npv_million": cash.npv() / 1e6,
        "capital_return_pct": 100 * cash.capital_return(),
        "investment_million": cash.investment / 1e6,
        "gross_energy_gwh": windows.annual(for_energy.flows.gross_mw) / 1e3,
        "gross_revenue_million": windows.annual(price * gross_mw) / 1e6,
        "revenue_dispatch_net_energy_gwh": sold_mwh / 1e3,
        "irr_pct": 100 * cash.irr(),
        "payback_years": cash.payback_years(),
        "starts_per_year": windows.annual(for_revenue.flows.starts),
        "captured_price_per_mwh": _ratio(for_revenue.revenue, sold_mwh),
        "peak_share_pct": 100 * _ratio(windows.annual(peak * gross_mw), windows.annual(gross_mw)),
        "solar_multiple": plant.field.rated_mw / rated_heat_mw,
        "storage_hours": design["storage_mwh"] / rated_heat_mw,
        "capacity_factor_pct": 100 * net_mwh / (design["block_mw"] * HOURS_PER_YEAR),
        "land_area_m2": plant.field.land_m2,
    }
    solutions = [
        for_energy.solution,
        *([] if for_revenue is for_energy else [for_revenue.solution]),
    ]
    figures |= {"horizon": horizon} | _proof(solutions, windows)
    return Outcome(plant, windows, for_energy, for_revenue, figures)


def _operate(
    case: Case,
    plant: Plant,
    problem: Problem,
    windows: Windows,
    heat_mw: FloatArray,
    solution: "Solution | None" = None,
) -> Operation:
    scenario = plant.scenario
    flows = replay(problem, heat_mw)
    own_mw, net_mw = flows.power_mw(problem, plant.field, scenario.field, scenario.storage)

    costs, built = scenario.finance, plant.investment
    # Bought power never costs less than zero: nobody pays a plant to run its pumps.
    price = windows.gather(case.price)
    bought = windows.gather(np.maximum(case.price, 0)) if case.price.min() < 0 else price
    revenue = windows.annual(np.where(net_mw < 0, bought, price) * net_mw)
    cash = cash_flow(
        costs,
        investment=built,
        energy_mwh=windows.annual(net_mw),
        revenue=revenue,
        fixed_cost=costs.fixed_cost_per_mw_year * plant.design["block_mw"]
        + (costs.administration_share + costs.insurance_share) * built
        + problem.limits.start_cost * windows.annual(flows.starts)
        + problem.limits.standstill_cost * windows.annual(heat_mw == 0),
        variable_cost_per_mwh=costs.variable_cost_per_mwh,
    )
    return Operation(flows, own_mw, net_mw, revenue, cash, solution)


def _ratio(amount: float, energy: float) -> float:
    return amount / energy if energy > 0 else np.nan


def _proof(solutions: list["Solution | None"], windows: Windows) -> Row:
    """What HiGHS proved: the larger annual gap of the two dispatches, and the worst status."""
    solved = [solution for solution in solutions if solution]
    if not solved:
        return {"mip_gap": np.nan, "mip_status": "not_run", "mip_solves": 0}
    gaps = [
        max((windows.weights * s.bound).sum() - (windows.weights * s.earned).sum(), 0)
        / max((windows.weights * np.abs(s.earned)).sum(), 1.0)
        for s in solved
    ]
    statuses = [status for solution in solved for status in solution.statuses]
    best = "pinned" if windows.labels is None else "optimal"
    status = next((bad for bad in ("failed", "time_limit") if bad in statuses), best)
    return {"mip_gap": float(np.max(gaps)), "mip_status": status, "mip_solves": len(statuses)}


def quick_method(scenario: PlantScenario) -> str:
    """The DP, standing in for the MILP, unless the plant follows the rule."""
    return "solar_driven" if scenario.dispatch.method == "solar_driven" else "dp"


def npv_million(case: Case, design: Design, horizon: str) -> float:
    """The NPV alone, by the quick method, which saves the dispatch for energy."""
    method = quick_method(case.scenario)
    plant, windows, problem = _posed(case, design, method, horizon)
    heat_mw = dp.solve(problem) if method == "dp" else rule.solve(problem)
    return _operate(case, plant, problem, windows, heat_mw).cash.npv() / 1e6


def _with_year(case: Case, design: Design, figures: Row) -> Row:
    year = figures
    if figures["horizon"] != "year":
        year = simulate(case, design, quick_method(case.scenario), "year").figures
    return figures | {name: year[name.removeprefix("year_")] for name in YEAR_FIGURES}


def quick_figures(case: Case, design: Design) -> Row:
    """A design's figures by the quick method, for studies that need many."""
    return simulate(case, design, quick_method(case.scenario), case.horizon).figures


def quick_row(case: Case, design: Design) -> Row:
    """A row of `front.csv`, by the quick method."""
    return design | _with_year(case, design, quick_figures(case, design))


def search_row(case: Case, design: Design) -> Row:
    """A candidate's variables and figures, as the search scores it."""
    settings = case.scenario.dispatch
    method = "dp" if settings.method == "screened" else settings.method
    figures = simulate(case, design, method, case.horizon).figures
    if YEAR_FIGURES.keys() & case.scenario.search.columns:
        figures = _with_year(case, design, figures)
    return design | figures


def final_outcome(case: Case, design: Design) -> Outcome:
    """A design as it is reported: by the model of record, with the continuous year beside it."""
    method = case.scenario.dispatch.method
    outcome = simulate(case, design, "milp" if method == "screened" else method, case.horizon)
    return replace(outcome, figures=design | _with_year(case, design, outcome.figures))


def final_row(case: Case, design: Design) -> Row:
    """A row of `front.csv`."""
    return final_outcome(case, design).figures
