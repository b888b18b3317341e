"""Static figures. Each takes matplotlib axes as `ax`, or makes new ones, and returns them."""

from matplotlib.axes import Axes

from csp_moo.aiming.report import trajectory
from csp_moo.design.design_plots import cash_flow, energy_flow, equity_cash_flow, output_map, week
from csp_moo.design.design_plots import heliostats as _tower_field
from csp_moo.design.evaluation import Evaluation
from csp_moo.design.front_plots import along_front, convergence, front, fronts
from csp_moo.design.hybrid_plots import power_use, shortfall
from csp_moo.design.result import PlantResult
from csp_moo.heliostats.report import heliostat_field as _field
from csp_moo.heliostats.result import HeliostatResult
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


def heliostat_field(
    result: HeliostatResult | PlantResult | Evaluation, ax: Axes | None = None
) -> Axes:
    """The heliostats, coloured by their efficiency. Of a tower's result, the compromise's."""
    if isinstance(result, PlantResult | Evaluation):
        return _tower_field(result, ax)
    return _field(result, ax)
