"""Solar-driven dispatch: run as high as field and store allow, whatever the price."""

import numpy as np

from csp_moo.arrays import FloatArray
from csp_moo.dispatch.problem import Before, Limits, Problem
from csp_moo.jit import compiled, inlined
from csp_moo.plant.storage import Store, level_change_mwh, next_level_mwh


def solve(problem: Problem) -> FloatArray:
    """The block's heat in each hour [MW].

    The rule looks ahead only as far as a minimum run time forces it to: it starts when it can last
    that long, and holds back the heat that this takes.
    """
    block = problem.block
    return _follow_the_sun(
        problem.field_mw,
        block.min_heat_mw,
        block.max_heat_mw,
        problem.store,
        problem.limits,
        problem.before,
    )


@inlined
def _reserve_mwh(
    field_mw: FloatArray, min_mw: FloatArray, max_mw: FloatArray, first: int, end: int, store: Store
) -> float:
    """The least level from which the block can run from hour `first` to hour `end`."""
    needed = 0.0
    for hour in range(min(end, len(field_mw)) - 1, first - 1, -1):
        change = level_change_mwh(field_mw[hour] - min_mw[hour], store)
        needed = max(0.0, needed - change) / store.retention
        stuck = change < -store.max_discharge_mw or min_mw[hour] > max_mw[hour]
        if stuck or needed > store.capacity_mwh:
            return np.inf
    return needed


@inlined
def next_hour(
    field_mw: FloatArray,
    min_mw: FloatArray,
    max_mw: FloatArray,
    t: int,
    more_mw: float,
    wanted_mw: float,
    store: Store,
    limits: Limits,
    state: tuple[float, bool, int],
) -> tuple[float, tuple[float, bool, int]]:
    """The block's heat, up to `wanted_mw`, with `more_mw` beside the field's; and the next state.

    A state is the level, whether the block runs, and the hour from which it may switch.
    """
    level_mwh, on, free_at = state
    run_until = free_at if on else t + limits.min_up_hours
    usable_mw = field_mw[t] + more_mw - (0.0 if on else limits.start_energy_mwh)
    reserve_mwh = _reserve_mwh(field_mw, min_mw, max_mw, t + 1, run_until, store)
    spare_mwh = min(level_mwh * store.retention - reserve_mwh, store.max_discharge_mw)
    if spare_mwh < -store.max_charge_mw - 1e-9:
        spare_mwh = -np.inf
    elif spare_mwh < 0:
        spare_mwh /= store.charge_efficiency
    heat = min(usable_mw + spare_mwh, max_mw[t], wanted_mw)
    runs = on if t < free_at else heat >= min_mw[t] and heat > 0
    if runs != on:
        on, free_at = runs, t + (limits.min_up_hours if runs else limits.min_down_hours)
    heat = max(heat, min_mw[t]) if on else 0.0
    surplus_mw = usable_mw - heat if on else field_mw[t] + more_mw
    return heat, (next_level_mwh(level_mwh, surplus_mw, store), on, free_at)


@compiled
def _follow_the_sun(
    field_mw: FloatArray,
    min_mw: FloatArray,
    max_mw: FloatArray,
    store: Store,
    limits: Limits,
    before: Before,
) -> FloatArray:
    heat_mw = np.zeros(field_mw.shape)
    for w in range(len(field_mw)):
        field, lowest, highest = field_mw[w], min_mw[w], max_mw[w]
        state = before.level_mwh, before.on, before.held_hours
        for t in range(len(field)):
            heat_mw[w, t], state = next_hour(
                field, lowest, highest, t, 0.0, np.inf, store, limits, state
            )
    return heat_mw
