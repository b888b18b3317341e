"""A plant run through the year in one way, and the money that this makes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from csp_moo.arrays import FloatArray
from csp_moo.design.plant import Plant
from csp_moo.dispatch.replay import Flows
from csp_moo.dispatch.windows import Windows
from csp_moo.finance.cash_flow import CashFlow, Years, degraded, escalated
from csp_moo.inputs.prices.contract import Contract, Quote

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
    solution: "Solution[Any] | None"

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

    @property
    def output_mw(self) -> FloatArray:
        """What steers the schedule: here, the block's gross power."""
        return self.flows.gross_mw

    @cached_property
    def output(self) -> FloatArray:
        """Each year's sales over the simulated year's [-]."""
        return degraded(self.plant.scenario.finance.degradation_rate, self.plant.scenario.finance)

    def gain(self, quote: Quote) -> Callable[[float], FloatArray]:
        """Each year's sales at a bid less those at the quote's own price, before escalation."""
        gain = quote.gain(self.sold_mwh)
        return lambda price: gain(price) * self.output

    def years(self) -> Years:
        """The simulated year, as the plant ages."""
        variable = self.plant.scenario.finance.variable_cost_per_mwh * self.energy_mwh * self.output
        cost = sum(self.running_costs, self.plant.fixed_costs) + variable
        return Years(self.energy_mwh * self.output, self.revenue * self.output, cost)

    def lcoe_per_mwh(self) -> float:
        """If the plant were run so for life."""
        return self.cash.lcoe_per_mwh()

    def own_figures(self) -> dict[str, float]:
        """Those of PV and of a duty to deliver."""
        return {"delivered_pct": np.nan, "pv_energy_gwh": 0.0, "curtailed_pct": 0.0}

    def columns(self) -> dict[str, FloatArray]:
        """Its part of the hourly table, by window."""
        return vars(self.flows) | {
            "own_consumption_mw": self.own_consumption_mw,
            "net_mw": self.net_mw,
        }

    @cached_property
    def cash(self) -> CashFlow:
        """If the plant were run so for life."""
        return lifetime([self])


def lifetime(operations: Sequence[Operation]) -> CashFlow:
    """The cash flow of a plant that is run in the first way, and after the term in any second."""
    plant, years = operations[0].plant, operations[0].years()
    if len(operations) > 1:
        years = Years(*np.where(plant.in_term, years, operations[1].years()))
    return escalated(plant.scenario.finance, plant.investment, years)
