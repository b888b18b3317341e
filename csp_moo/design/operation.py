"""A plant run through the year in one way, and the money that this makes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from csp_moo.arrays import FloatArray
from csp_moo.design.case import Case
from csp_moo.design.plant import Plant
from csp_moo.dispatch import dp, rule
from csp_moo.dispatch.problem import Problem
from csp_moo.dispatch.replay import Flows, replay
from csp_moo.dispatch.windows import Windows
from csp_moo.finance.cash_flow import CashFlow, cash_flow
from csp_moo.inputs.prices.contract import Contract

if TYPE_CHECKING:
    from csp_moo.dispatch.milp import Solution


@dataclass(frozen=True)
class Operation:
    """Flows by window, and what they come to in the simulated year."""

    plant: Plant
    contract: Contract
    windows: Windows
    flows: Flows
    own_consumption_mw: FloatArray
    net_mw: FloatArray
    running_costs: tuple[float, ...]  # those that depend on the schedule, but not on the energy
    solution: "Solution | None"

    @cached_property
    def energy_mwh(self) -> float:
        """Net energy."""
        return self.windows.annual(self.net_mw)

    @cached_property
    def revenue(self) -> float:
        """Sales and any capacity payment, less purchases."""
        windows, contract, net_mw = self.windows, self.contract, self.net_mw
        # Bought power never costs less than zero: nobody pays a plant to run its pumps.
        price = windows.gather(contract.price)
        bought = (
            windows.gather(np.maximum(contract.price, 0)) if contract.price.min() < 0 else price
        )
        return windows.annual(np.where(net_mw < 0, bought, price) * net_mw) + self.capacity_payment

    @property
    def capacity_payment(self) -> float:
        """For the mean output in its hours, if that is above zero."""
        if self.contract.capacity is None:
            return 0.0
        return max(
            self.windows.annual(self.windows.gather(self.contract.capacity) * self.net_mw), 0
        )

    @property
    def sales(self) -> float:
        """All that the buyer pays."""
        return float(self.contract.price @ self.sold_mwh) + self.capacity_payment

    @cached_property
    def sold_mwh(self) -> FloatArray:
        """In each of the 8,760 hours, at the tariff's price."""
        return self.windows.spread(np.maximum(self.net_mw, 0))

    @cached_property
    def cash(self) -> CashFlow:
        """If the plant were run so for life."""
        return lifetime([self])


def lifetime(operations: Sequence[Operation]) -> CashFlow:
    """The cash flow of a plant that is run in the first way, and after the term in any second."""
    plant = operations[0].plant
    costs, built = plant.scenario.finance, plant.investment
    fixed = (
        costs.fixed_cost_per_mw_year * plant.design["block_mw"]
        + (costs.administration_share + costs.insurance_share) * built
    )
    amounts = np.array([(o.energy_mwh, o.revenue, sum(o.running_costs, fixed)) for o in operations])
    which = np.where(plant.in_term, 0, -1) if len(operations) > 1 else 0
    energy_mwh, revenue, fixed_cost = amounts[which].T
    return cash_flow(
        costs,
        investment=built,
        energy_mwh=energy_mwh,
        revenue=revenue,
        fixed_cost=fixed_cost,
        variable_cost_per_mwh=costs.variable_cost_per_mwh,
    )


@dataclass(frozen=True)
class Dispatcher:
    """One plant's problem under one tariff, to be solved by `dp`, `milp` or `solar_driven`."""

    case: Case
    plant: Plant
    method: str
    horizon: str

    @cached_property
    def windows(self) -> Windows:
        """Those of its horizon."""
        return self.case.windows(self.horizon, self.plant)

    @cached_property
    def problem(self) -> Problem:
        """That of earning most."""
        return self.case.problem(self.plant, self.windows, curved=self.method == "solar_driven")

    def for_revenue(self) -> Operation:
        """Steered by the tariff."""
        return self._best(self.problem, for_energy=False)

    def both(self) -> tuple[Operation, Operation]:
        """For most energy, and for most revenue: one operation, where that is the same aim."""
        problem = self.problem
        costless = problem.limits._replace(start_cost=0.0, standstill_cost=0.0)
        steering = replace(problem, price=np.ones_like(problem.price), limits=costless)
        for_energy = self._best(steering, for_energy=True)
        flat = np.ptp(self.case.price) == 0 and problem.price[0, 0] > 0
        same = self.method == "solar_driven" or (flat and problem.limits == costless)
        return for_energy, for_energy if same else self.for_revenue()

    def _best(self, steering: Problem, for_energy: bool) -> Operation:
        if self.method != "milp":
            return self._following((dp if self.method == "dp" else rule).solve(steering))
        from csp_moo.dispatch import milp  # Pyomo is slow to import, and a search may not need it

        settings = self.case.scenario.dispatch
        solution = milp.solve(steering, settings.mip_gap, settings.time_limit_s)
        found, start = self._following(solution.heat_mw, solution), solution.start_mw
        if self.horizon != "year" or np.array_equal(solution.heat_mw, start):
            return found
        # Own consumption does not steer, so a little more gross can be a little less at the meter.
        kept = self._following(start, replace(solution, earned=steering.objective(start)))
        return max(found, kept, key=lambda run: run.energy_mwh if for_energy else run.cash.npv())

    def _following(self, heat_mw: FloatArray, solution: "Solution | None" = None) -> Operation:
        plant, problem, windows = self.plant, self.problem, self.windows
        flows, scenario = replay(problem, heat_mw), plant.scenario
        drawn_mw = 0.0 if plant.field.own_mw is None else windows.gather(plant.field.own_mw)
        own_mw, net_mw = flows.power_mw(
            problem, plant.field, scenario.field, scenario.storage, drawn_mw
        )
        costs = (
            problem.limits.start_cost * windows.annual(flows.starts),
            problem.limits.standstill_cost * windows.annual(heat_mw == 0),
        )
        return Operation(plant, self.case.contract, windows, flows, own_mw, net_mw, costs, solution)
