"""A dispatched plant, and its figures."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from csp_moo.arrays import HOURS_PER_YEAR
from csp_moo.design.operation import Operation, lifetime
from csp_moo.design.plant import Plant
from csp_moo.dispatch.windows import Windows
from csp_moo.finance.cash_flow import CashFlow, growth
from csp_moo.finance.equity import Equity

Row = dict[str, Any]


@dataclass(frozen=True)
class Outcome:
    """A plant run for most energy, for most revenue, and for most revenue after any term."""

    horizon: str
    for_energy: Operation
    for_revenue: Operation
    after: Operation | None

    @property
    def plant(self) -> Plant:
        """The one that is run."""
        return self.for_revenue.plant

    @property
    def windows(self) -> Windows:
        """Those of the tariff's term."""
        return self.for_revenue.windows

    @cached_property
    def cash(self) -> CashFlow:
        """The project's, run for revenue."""
        return lifetime([self.for_revenue, self.after]) if self.after else self.for_revenue.cash

    @cached_property
    def equity(self) -> Equity:
        """The owners' share of it."""
        return Equity.of(self.plant.scenario.finance, self.cash)

    @cached_property
    def bid(self) -> float:
        """The price at which they earn their rate, with the dispatch held."""
        if not (quote := self.for_revenue.contract.quote):
            return np.nan
        gain, finance = self.for_revenue.gain(quote), self.plant.scenario.finance
        paid = growth(finance.price_escalation_rate, finance) * self.plant.in_term
        return self.equity.bid(quote.own, lambda price: gain(price) * paid)

    @property
    def figures(self) -> Row:
        """All of them."""
        return self.project_figures() | self.equity_figures() | self.proof()

    def project_figures(self) -> Row:
        """Those that do not depend on who pays for the plant."""
        plant, windows, cash, run = self.plant, self.windows, self.cash, self.for_revenue
        worth, gross_mw, net_mwh = (
            run.contract.worth,
            run.flows.gross_mw,
            self.for_energy.energy_mwh,
        )
        price, block_mw = windows.gather(worth), plant.design["block_mw"]
        peak = price > worth.mean() + 1e-9 * np.abs(worth).max()
        rated_heat_mw = block_mw / plant.scenario.block.efficiency
        return {
            "net_energy_gwh": net_mwh / 1e3,
            "lcoe_per_mwh": self.for_energy.lcoe_per_mwh(),
            "npv_million": cash.npv() / 1e6,
            "capital_return_pct": 100 * cash.capital_return(),
            "investment_million": cash.investment / 1e6,
            "gross_energy_gwh": windows.annual(self.for_energy.flows.gross_mw) / 1e3,
            "gross_revenue_million": windows.annual(price * gross_mw) / 1e6,
            "revenue_dispatch_net_energy_gwh": run.energy_mwh / 1e3,
            "irr_pct": 100 * cash.irr(),
            "payback_years": cash.payback_years(),
            "starts_per_year": windows.annual(run.flows.starts),
            "captured_price_per_mwh": _ratio(run.revenue, run.energy_mwh),
            "peak_share_pct": 100
            * _ratio(windows.annual(peak * run.output_mw), windows.annual(run.output_mw)),
            "solar_multiple": _ratio(plant.field.rated_mw, rated_heat_mw),
            "storage_hours": _ratio(plant.design["storage_mwh"], rated_heat_mw),
            "capacity_factor_pct": _ratio(100 * net_mwh, plant.rated_mw * HOURS_PER_YEAR),
            "land_area_m2": plant.land_m2,
            "revenue_million": run.revenue / 1e6,
            **plant.collector.figures(plant.design),
            **run.own_figures(),
        }

    def equity_figures(self) -> Row:
        """Those of owners and lenders, which a search works out only if it asks for one."""
        equity = self.equity
        return {
            "bid_price_per_mwh": self.bid,
            "equity_irr_pct": 100 * equity.irr(),
            "equity_npv_million": equity.npv() / 1e6,
            "debt_million": equity.debt / 1e6,
            "lowest_dscr": equity.lowest_dscr(),
        }

    def proof(self) -> Row:
        """What HiGHS proved: the largest annual gap of the dispatches, and the worst status."""
        runs = {id(run): run for run in (self.for_energy, self.for_revenue, self.after) if run}
        solved = [(run.windows.weights, run.solution) for run in runs.values() if run.solution]
        gaps = [
            max((weights * s.bound).sum() - (weights * s.earned).sum(), 0)
            / max((weights * np.abs(s.earned)).sum(), 1.0)
            for weights, s in solved
        ]
        statuses = [status for _, solution in solved for status in solution.statuses]
        best = "not_run" if not solved else "pinned" if self.horizon == "year" else "optimal"
        return {
            "horizon": self.horizon,
            "mip_gap": float(np.max(gaps)) if gaps else np.nan,
            "mip_status": next((bad for bad in ("failed", "time_limit") if bad in statuses), best),
            "mip_solves": len(statuses),
        }


def _ratio(amount: float, whole: float) -> float:
    return amount / whole if whole > 0 else np.nan
