"""Dispatch by the Pyomo MILP, solved by HiGHS."""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from csp_moo.arrays import FloatArray
from csp_moo.dispatch import dp, rule
from csp_moo.dispatch.matrix import Values
from csp_moo.dispatch.model import CUTS, Shape, build
from csp_moo.dispatch.pinned import Handover, pins
from csp_moo.dispatch.problem import Problem, highest_levels_mwh
from csp_moo.dispatch.replay import Flows, InfeasibleSchedule, replay
from csp_moo.dispatch.solver import row, solver_of

Chosen = TypeVar("Chosen")
MOST_HOURS = 48  # of a window that is solved whole


@dataclass(frozen=True)
class Solution(Generic[Chosen]):
    """A schedule, and for each solve what it earned, HiGHS's bound on that, and its status."""

    schedule: Chosen
    earned: FloatArray
    bound: FloatArray
    statuses: list[str]
    start: Chosen


def solve(
    problem: Problem, gap: float, time_limit_s: float = 60, warm: bool = True
) -> Solution[FloatArray]:
    """Solve each window to a relative gap, from the DP's schedule unless `warm` is off.

    A solve that fails or runs out of time keeps the best schedule known, and says so in its
    status. A single long window is solved a day at a time, between the states of the DP's
    schedule. So it is never worse than that, and each bound is one for its day between those pins.
    """
    if problem.field_mw.shape[1] <= MOST_HOURS:
        start_mw = dp.solve(problem) if warm else rule.solve(problem)  # cold, only a fallback
        return _checked(problem, _solve_windows(problem, start_mw, gap, time_limit_s, warm))
    start_mw = dp.solve(problem)
    days = []
    for hours, before, handover in pins(problem, replay(problem, start_mw), 24):
        day, day_mw = problem.part(hours, before), np.ascontiguousarray(start_mw[:, hours])
        found = _solve_windows(day, day_mw, gap, time_limit_s, warm, handover)
        if found.earned[0] < (earned := day.objective(day_mw))[0]:
            found = Solution(day_mw, earned, found.bound, found.statuses, day_mw)
        days.append(found)
    joined = Solution(
        np.hstack([day.schedule for day in days]),
        np.concatenate([day.earned for day in days]),
        np.concatenate([day.bound for day in days]),
        [status for day in days for status in day.statuses],
        start_mw,
    )
    return _checked(problem, joined)


def _checked(problem: Problem, solution: Solution[FloatArray]) -> Solution[FloatArray]:
    """The solution, or its start with no proof if the plant cannot follow it."""
    try:
        replay(problem, solution.schedule)
    except InfeasibleSchedule:
        failed = ["failed"] * len(solution.statuses)
        start_mw = solution.start
        return Solution(start_mw, problem.objective(start_mw), np.array([np.nan]), failed, start_mw)
    return solution


def _solve_windows(
    problem: Problem,
    start_mw: FloatArray,
    gap: float,
    time_limit_s: float,
    warm: bool,
    handover: Handover | None = None,
) -> Solution[FloatArray]:
    solver = solver_of(build, shape_of(problem, handover))
    start_earned, start = (
        problem.objective(start_mw),
        heat_variables(problem, replay(problem, start_mw)),
    )
    unit, parameters = _parameters(problem, handover)
    windows = [
        solver.solve(
            row(parameters, w), row(start, w), start_earned[w] / unit[w], warm, gap, time_limit_s
        )
        for w in range(len(start_mw))
    ]
    heat_mw = np.array(
        [(found.values or row(start, w))["block"] for w, found in enumerate(windows)]
    )
    bound = unit * [window.bound for window in windows]
    statuses = [window.status for window in windows]
    return Solution(heat_mw, problem.objective(heat_mw), bound, statuses, start_mw)


def _parameters(problem: Problem, handover: Handover | None = None) -> tuple[FloatArray, Values]:
    """The unit in which each window's money is counted, and the model's parameters."""
    worth = problem.price * problem.block.gross_per_heat
    unit = np.abs(worth).max(axis=1)
    unit[unit == 0] = 1
    worth = worth / unit[:, None]
    own = {"worth": worth, "no_load_worth": worth * problem.block.no_load_heat_mw}
    shared = heat_parameters(problem, unit, handover)
    # The cuts bite only where there is sun, but too little for the block. Fewer rows solve sooner.
    most_mw = shared["max_heat"] + problem.limits.start_energy_mwh
    dim = (problem.field_mw > 0) & (problem.field_mw < most_mw)
    return unit, {**shared, **own, **dict.fromkeys(CUTS, dim)}


def shape_of(problem: Problem, handover: Handover | None) -> Shape:
    """That of the problem's model."""
    limits = problem.limits
    times = limits.min_up_hours, limits.min_down_hours
    return Shape(problem.field_mw.shape[1], limits.has_memory, *times, pinned=handover is not None)


def heat_parameters(problem: Problem, unit: FloatArray, handover: Handover | None) -> Values:
    """Those of block and store. `unit` is that in which each window's money is counted."""
    block, store, limits, before = problem.block, problem.store, problem.limits, problem.before
    top = np.array(
        [highest_levels_mwh(field, before.level_mwh, store) for field in problem.field_mw]
    )
    # No more heat than could be there: this tightens the relaxation most for small stores.
    at_hand_mw = problem.field_mw + np.minimum(
        top[:, :-1] * store.retention, store.max_discharge_mw
    )
    max_mw = np.minimum(block.max_heat_mw, at_hand_mw)
    can_run = max_mw > block.min_heat_mw - 1e-6
    hour, after = np.broadcast_to(np.arange(max_mw.shape[1]), max_mw.shape), handover or Handover()
    held, handed = hour < before.held_hours, hour >= hour.shape[1] - after.held_hours
    return {
        "last_level": after.level_mwh,
        "ends_on": handed & after.on,
        "ends_off": handed & (not after.on),
        "field": problem.field_mw,
        "min_heat": block.min_heat_mw,
        "max_heat": np.where(can_run, np.maximum(max_mw, block.min_heat_mw), 0),
        "top_level": top[:, 1:],
        "retention": store.retention,
        "heat_per_charge": 1 / store.charge_efficiency,
        "max_charge": store.max_charge_mw,
        "max_discharge": store.max_discharge_mw,
        "first_level": before.level_mwh * store.retention,
        "standstill_cost": limits.standstill_cost / unit,
        "start_energy": limits.start_energy_mwh,
        "start_cost": limits.start_cost / unit,
        "was_on": float(before.on),
        "held_on": held & before.on,
        "held_off": held & (not before.on),
    }


def heat_variables(problem: Problem, flows: Flows) -> Values:
    """A schedule's flows as a value for each variable of block and store."""
    heat_mw, on = flows.block_heat_mw, (flows.block_heat_mw > 0).astype(float)
    return {
        "on": on,
        "block": heat_mw,
        "charge": flows.charge_mw,
        "discharge": flows.discharge_mw,
        "level": flows.storage_level_mwh,
        "start": flows.starts,
        "stop": flows.starts - np.diff(on, prepend=float(problem.before.on)),
        "hours_on": on.sum(axis=1),
    }
