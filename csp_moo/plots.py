"""Static figures. Each takes matplotlib axes as `ax`, or makes new ones, and returns them."""

from csp_moo.trough.design_plots import cash_flow, energy_flow, output_map, week
from csp_moo.trough.front_plots import along_front, convergence, front, fronts
from csp_moo.trough.study_plots import regret, sweep, tornado

__all__ = [
    "along_front",
    "cash_flow",
    "convergence",
    "energy_flow",
    "front",
    "fronts",
    "output_map",
    "regret",
    "sweep",
    "tornado",
    "week",
]
