"""A net problem as a table of hours, for compiled code."""

from typing import NamedTuple

import numpy as np

from csp_moo.arrays import FloatArray
from csp_moo.dispatch.net.problem import NetProblem
from csp_moo.jit import inlined

NOISE_MW = 1e-9


class Hour(NamedTuple):
    """One column of the table. The names are those of `Lines` and `Meter`."""

    field_mw: float
    min_heat_mw: float
    max_heat_mw: float
    on_mw: float
    per_heat: float
    off_mw: float
    per_collected: float
    per_discharge: float
    pv_mw: float
    bought: float
    due: float
    extra: float
    duty_mw: float


def hours_of(problem: NetProblem, unit: float) -> FloatArray:
    """By field of `Hour`, window and hour. Money is counted in `unit`."""
    heat, meter = problem.heat, problem.meter
    prices = (meter.bought / unit, meter.due / unit, meter.extra / unit)
    block = heat.block.min_heat_mw, problem.max_heat_mw
    return np.array([heat.field_mw, *block, *problem.lines, problem.pv_mw, *prices, meter.duty_mw])


@inlined
def hour_at(hours: FloatArray, w: int, t: int) -> Hour:
    """One hour of one window."""
    return Hour(
        hours[0, w, t],
        hours[1, w, t],
        hours[2, w, t],
        hours[3, w, t],
        hours[4, w, t],
        hours[5, w, t],
        hours[6, w, t],
        hours[7, w, t],
        hours[8, w, t],
        hours[9, w, t],
        hours[10, w, t],
        hours[11, w, t],
        hours[12, w, t],
    )


@inlined
def marginal(hour: Hour, net_mw: float, limit_mw: float) -> tuple[float, float]:
    """What more power earns at the meter, and for how many MW."""
    if net_mw < -NOISE_MW:
        return hour.bought, -net_mw
    if net_mw < min(hour.duty_mw, limit_mw) - NOISE_MW:
        return hour.due, min(hour.duty_mw, limit_mw) - net_mw
    return (hour.extra, limit_mw - net_mw) if net_mw < limit_mw - NOISE_MW else (0.0, np.inf)


@inlined
def earned(hour: Hour, least_mw: float, most_mw: float, limit_mw: float) -> float:
    """The most that the meter pays for an output that curtailed PV can move within a range."""
    paid_mw = np.inf if hour.extra > 0 else hour.duty_mw if hour.due > 0 else 0.0
    net_mw = max(least_mw, min(most_mw, paid_mw, limit_mw))
    if net_mw < 0:
        return hour.bought * net_mw
    return hour.due * min(net_mw, hour.duty_mw) + hour.extra * max(net_mw - hour.duty_mw, 0.0)
