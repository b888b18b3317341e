"""Dispatch by the Pyomo MILP, solved by HiGHS."""

import threading
from dataclasses import dataclass
from typing import Any, NamedTuple

import highspy
import numpy as np

from csp_moo.arrays import FloatArray
from csp_moo.dispatch import dp, rule
from csp_moo.dispatch.matrix import Matrix, Values
from csp_moo.dispatch.model import Shape, build
from csp_moo.dispatch.pinned import Handover, pinned_days
from csp_moo.dispatch.problem import Problem, highest_levels_mwh
from csp_moo.dispatch.replay import InfeasibleSchedule, replay

_MOST_HOURS = 48  # of a window that is solved whole
# A day is so small, and its start so good, that these aids cost more than they save.
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_feasibility_tolerance": 1e-7,
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 0,
}
_MAX_RELAXATIONS = 150  # after these, HiGHS's own cuts and branching are the quicker way
_Status = highspy.HighsModelStatus
_local = threading.local()


@dataclass(frozen=True)
class Solution:
    """A schedule, and for each solve what it earned, HiGHS's bound on that, and its status."""

    heat_mw: FloatArray
    earned: FloatArray
    bound: FloatArray
    statuses: list[str]
    start_mw: FloatArray


class _Window(NamedTuple):
    heat_mw: FloatArray
    bound: float
    status: str


def solve(problem: Problem, gap: float, time_limit_s: float = 60, warm: bool = True) -> Solution:
    """Solve each window to a relative gap, from the DP's schedule unless `warm` is off.

    A solve that fails or runs out of time keeps the best schedule known, and says so in its
    status. A single long window is solved a day at a time, between the states of the DP's
    schedule. So it is never worse than that, and each bound is one for its day between those pins.
    """
    if problem.field_mw.shape[1] <= _MOST_HOURS:
        start_mw = dp.solve(problem) if warm else rule.solve(problem)  # cold, only a fallback
        return _checked(problem, _solve_windows(problem, start_mw, gap, time_limit_s, warm))
    start_mw = dp.solve(problem)
    days = []
    for day, day_mw, handover in pinned_days(problem, start_mw):
        found = _solve_windows(day, day_mw, gap, time_limit_s, warm, handover)
        if found.earned[0] < (earned := day.objective(day_mw))[0]:
            found = Solution(day_mw, earned, found.bound, found.statuses, day_mw)
        days.append(found)
    joined = Solution(
        np.hstack([day.heat_mw for day in days]),
        np.concatenate([day.earned for day in days]),
        np.concatenate([day.bound for day in days]),
        [status for day in days for status in day.statuses],
        start_mw,
    )
    return _checked(problem, joined)


def _checked(problem: Problem, solution: Solution) -> Solution:
    """The solution, or its start with no proof if the plant cannot follow it."""
    try:
        replay(problem, solution.heat_mw)
    except InfeasibleSchedule:
        failed = ["failed"] * len(solution.statuses)
        start_mw = solution.start_mw
        return Solution(start_mw, problem.objective(start_mw), np.array([np.nan]), failed, start_mw)
    return solution


def _solve_windows(
    problem: Problem,
    start_mw: FloatArray,
    gap: float,
    time_limit_s: float,
    warm: bool,
    handover: Handover | None = None,
) -> Solution:
    limits, hours = problem.limits, start_mw.shape[1]
    times = limits.min_up_hours, limits.min_down_hours
    solver = _solver(Shape(hours, limits.has_memory, *times, pinned=handover is not None))
    solver.highs.setOptionValue("mip_rel_gap", float(gap))
    start_earned, start = problem.objective(start_mw), _variables(problem, start_mw)
    unit, parameters = _parameters(problem)
    if handover is not None:
        held = np.arange(hours)[None] >= hours - handover.held_hours
        ends = {"ends_on": held & handover.on, "ends_off": held & (not handover.on)}
        parameters = {**parameters, **ends, "last_level": handover.level_mwh}
    windows = [
        solver.solve(
            _row(parameters, w), _row(start, w), start_earned[w] / unit[w], warm, gap, time_limit_s
        )
        for w in range(len(start_mw))
    ]
    heat_mw = np.array([window.heat_mw for window in windows])
    bound = unit * [window.bound for window in windows]
    statuses = [window.status for window in windows]
    return Solution(heat_mw, problem.objective(heat_mw), bound, statuses, start_mw)


class _Solver:
    """One model shape and its HiGHS instance."""

    def __init__(self, shape: Shape) -> None:
        self.matrix = Matrix(build(shape))
        self.highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            self.highs.setOptionValue(name, value)

    def _run(self, time_limit_s: float) -> Any:
        # An LP's limit is on the instance's whole life, a MILP's on the one solve.
        self.highs.setOptionValue("time_limit", float(time_limit_s))
        if self.highs.run() == highspy.HighsStatus.kError:
            # HiGHS has one thread pool a process, and refuses if another user sized it otherwise.
            self.highs.setOptionValue("threads", 0)
            self.highs.run()
        return self.highs.getModelStatus()

    def _relaxed_bound(self, parameters: Values, target: float, time_limit_s: float) -> float:
        """A bound from linear relaxations, split until each is within `target`; else infinity."""
        highs, columns = self.highs, self.matrix.columns
        deadline_s, solves = highs.getRunTime() + time_limit_s, 0

        def bound(hours_on: tuple[float, float]) -> float:
            nonlocal solves
            solves += 1
            status = self._run(deadline_s)
            if status != _Status.kOptimal:
                return -np.inf if status == _Status.kInfeasible else np.inf
            if (value := float(highs.getObjectiveValue())) <= target:
                return value
            values = np.array(highs.getSolution().col_value)
            fractional = np.abs(values - np.round(values)) > 1e-4
            if solves >= _MAX_RELAXATIONS or not fractional[columns["on"]].any():
                return np.inf
            # Early hours settle the store for the later ones, so the earliest is split first.
            by_count = fractional[columns["hours_on"]].any()
            split = columns["hours_on" if by_count else "on"]
            column = split.start + int(fractional[split].argmax())
            lowest, highest = hours_on if by_count else (0, 1)
            below, best = np.floor(values[column]), -np.inf
            for half in ((lowest, below), (below + 1, highest)):
                highs.changeColBounds(column, *half)
                if (best := max(best, bound(half if by_count else hours_on))) > target:
                    break
            highs.changeColBounds(column, lowest, highest)
            return best

        self.matrix.load(highs, parameters, relaxed=True)
        return bound((0, np.size(parameters["field"])))

    def solve(
        self,
        parameters: Values,
        start: Values,
        start_earned: float,
        warm: bool,
        gap: float,
        time_limit_s: float,
    ) -> _Window:
        """One window."""
        highs, start_mw = self.highs, np.asarray(start["block"])
        if warm:
            # Most starts are proven by a few relaxations, before a MILP solve has set itself up.
            target = start_earned + gap * abs(start_earned) + 1e-7
            bound = self._relaxed_bound(parameters, target, time_limit_s)
            if start_earned - 1e-5 <= bound <= target:
                return _Window(start_mw, bound, "optimal")
        self.matrix.load(highs, parameters)
        if warm:
            point = self.matrix.point(start)
            highs.setSolution(len(point), np.arange(len(point), dtype=np.int32), point)
        found = self._run(time_limit_s)
        status = {_Status.kOptimal: "optimal", _Status.kTimeLimit: "time_limit"}.get(
            found, "failed"
        )
        info = highs.getInfo()
        disproved = status == "optimal" and info.mip_dual_bound < start_earned - 1e-4
        if status == "failed" or disproved:
            return _Window(start_mw, np.nan, "failed")
        bound = info.mip_dual_bound if np.isfinite(info.mip_dual_bound) else np.nan
        feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        if not feasible or (warm and info.objective_function_value <= start_earned + 1e-5):
            return _Window(start_mw, bound, status)
        values = np.array(highs.getSolution().col_value)
        on, heat_mw = (values[self.matrix.columns[name]] for name in ("on", "block"))
        heat_mw = np.clip(heat_mw, parameters["min_heat"], parameters["max_heat"])
        return _Window(np.where(on > 0.5, heat_mw, 0.0), bound, status)


def _solver(shape: Shape) -> _Solver:
    """Built once for each worker; one that has threads gets one for each."""
    solvers = vars(_local).setdefault("solvers", {})
    if shape not in solvers:
        solvers[shape] = _Solver(shape)
    return solvers[shape]


def _row(values: Values, window: int) -> Values:
    return {name: v[window] if isinstance(v, np.ndarray) else v for name, v in values.items()}


def _parameters(problem: Problem) -> tuple[FloatArray, Values]:
    """The unit in which each window's objective is counted, and the model's parameters."""
    block, store, limits, before = problem.block, problem.store, problem.limits, problem.before
    worth = problem.price * block.gross_per_heat
    unit = np.abs(worth).max(axis=1)
    unit[unit == 0] = 1
    worth = worth / unit[:, None]
    top = np.array(
        [highest_levels_mwh(field, before.level_mwh, store) for field in problem.field_mw]
    )
    # No more heat than could be there: this tightens the relaxation most for small stores.
    at_hand_mw = problem.field_mw + np.minimum(
        top[:, :-1] * store.retention, store.max_discharge_mw
    )
    max_mw = np.minimum(block.max_heat_mw, at_hand_mw)
    can_run = max_mw > block.min_heat_mw - 1e-6
    held = np.broadcast_to(np.arange(worth.shape[1]) < before.held_hours, worth.shape)
    return unit, {
        "field": problem.field_mw,
        "min_heat": block.min_heat_mw,
        "max_heat": np.where(can_run, np.maximum(max_mw, block.min_heat_mw), 0),
        "worth": worth,
        "no_load_worth": worth * block.no_load_heat_mw,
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


def _variables(problem: Problem, heat_mw: FloatArray) -> Values:
    """A schedule as a value for each of the model's variables."""
    flows, on = replay(problem, heat_mw), (heat_mw > 0).astype(float)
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
