"""Static figures. Each takes matplotlib axes as `ax`, or makes new ones, and returns them."""

from csp_moo.aiming.report import trajectory
from csp_moo.design.design_plots import cash_flow, energy_flow, equity_cash_flow, output_map, week
from csp_moo.design.front_plots import along_front, convergence, front, fronts
from csp_moo.design.hybrid_plots import power_use, shortfall
from csp_moo.heliostats.report import heliostat_field
from csp_moo.studies.plots import regret, sweep, tornado
from csp_moo.wind.report import wind_farm

__all__ = [
    "along_front",
    "cash_flow",
    "convergence",
    "energy_flow",
    "equity_cash_flow",
    "front",
    "fronts",
    "heliostat_field",
    "output_map",
    "power_use",
    "regret",
    "shortfall",
    "sweep",
    "tornado",
    "trajectory",
    "week",
    "wind_farm",
]
