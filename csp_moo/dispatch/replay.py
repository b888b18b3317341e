"""From a schedule to every flow of heat and power. No solver is trusted: all pass through here."""

from dataclasses import dataclass

import numpy as np

from csp_moo.arrays import FloatArray
from csp_moo.dispatch.problem import Before, Limits, Problem
from csp_moo.errors import RunError
from csp_moo.jit import compiled
from csp_moo.plant.storage import Store, next_level_mwh

TOLERANCE_MW = 1e-4  # HiGHS accepts a binary 1e-7 from whole, on up to some hundred MW
_FAULTS = (
    "the block's heat is outside its range",
    "the store cannot give that much heat",
    "the block breaks its minimum up time",
    "the block breaks its minimum down time",
)


class InfeasibleSchedule(RunError):
    """The plant cannot follow a schedule."""


@dataclass(frozen=True)
class Flows:
    """What a schedule does, shaped like the problem. The level is that at the hour's end."""

    field_heat_mw: FloatArray
    block_heat_mw: FloatArray
    start_heat_mw: FloatArray
    charge_mw: FloatArray
    discharge_mw: FloatArray
    defocused_mw: FloatArray
    storage_level_mwh: FloatArray
    starts: FloatArray
    gross_mw: FloatArray


def replay(problem: Problem, heat_mw: FloatArray) -> Flows:
    """Follow a schedule, storing all the surplus that fits. Raises `InfeasibleSchedule`."""
    block = problem.block
    flows = np.zeros((4, *heat_mw.shape))
    fault, window, hour = _follow(
        problem.field_mw,
        heat_mw,
        block.min_heat_mw,
        block.max_heat_mw,
        problem.store,
        problem.limits,
        problem.before,
        flows,
    )
    if fault >= 0:
        raise InfeasibleSchedule(f"In hour {hour} of window {window}, {_FAULTS[fault]}.")
    started = problem.starts(heat_mw)
    return Flows(
        field_heat_mw=problem.field_mw,
        block_heat_mw=heat_mw,
        start_heat_mw=started * problem.limits.start_energy_mwh,
        charge_mw=flows[0],
        discharge_mw=flows[1],
        defocused_mw=flows[2],
        storage_level_mwh=flows[3],
        starts=started,
        gross_mw=block.gross_mw(heat_mw),
    )


@compiled
def _follow(
    field_mw: FloatArray,
    heat_mw: FloatArray,
    min_mw: FloatArray,
    max_mw: FloatArray,
    store: Store,
    limits: Limits,
    before: Before,
    flows: FloatArray,
) -> tuple[int, int, int]:
    """Fill in charge, discharge, defocusing and level. Returns the first fault and where it is."""
    for w in range(len(field_mw)):
        level_mwh, was_on, free_at = before
        for t in range(field_mw.shape[1]):
            heat = heat_mw[w, t]
            on = heat != 0
            if on and not min_mw[w, t] - TOLERANCE_MW <= heat <= max_mw[w, t] + TOLERANCE_MW:
                return 0, w, t
            surplus_mw = field_mw[w, t] - heat
            if on != was_on:
                if t < free_at:
                    return 3 if on else 2, w, t
                was_on, free_at = on, t + (limits.min_up_hours if on else limits.min_down_hours)
                surplus_mw -= on * limits.start_energy_mwh
            kept_mwh = level_mwh * store.retention
            if -surplus_mw > min(kept_mwh, store.max_discharge_mw) + TOLERANCE_MW:
                return 1, w, t
            level_mwh = next_level_mwh(level_mwh, surplus_mw, store)
            if surplus_mw > 0:
                charge_mw = level_mwh - kept_mwh
                defocused_mw = surplus_mw - charge_mw / store.charge_efficiency
                flows[0, w, t] = charge_mw
                flows[2, w, t] = defocused_mw if defocused_mw > 1e-9 else 0.0
            else:
                flows[1, w, t] = kept_mwh - level_mwh
            flows[3, w, t] = level_mwh
    return -1, 0, 0
