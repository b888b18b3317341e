"""A long window cut into days, each of which can be improved without regard to the others."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from csp_moo.arrays import FloatArray
from csp_moo.dispatch.problem import Before, Problem
from csp_moo.dispatch.replay import replay


class Handover(NamedTuple):
    """What a day must leave: at least this level, and the block on or off in its last hours."""

    level_mwh: float = 0.0
    on: bool = False
    held_hours: int = 0


def pinned_days(
    problem: Problem, heat_mw: FloatArray
) -> Iterator[tuple[Problem, FloatArray, Handover]]:
    """Each day of one window, from and to the states of a schedule, with its part of that.

    More heat in the store never makes a schedule infeasible, so any days that keep their handovers
    join into a feasible whole.
    """
    limits, before, hours = problem.limits, problem.before, heat_mw.shape[1]
    levels_mwh = replay(problem, heat_mw).storage_level_mwh[0]
    for first in range(0, hours, 24):
        field_mw, price, temperature_c, day_mw = (
            np.ascontiguousarray(values[:, first : first + 24])
            for values in (problem.field_mw, problem.price, problem.block.temperature_c, heat_mw)
        )
        block = replace(problem.block, temperature_c=temperature_c)
        day = Problem(field_mw, price, block, problem.store, limits, before)
        if first + 24 >= hours:
            yield day, day_mw, Handover()
            return
        level_mwh, on = float(levels_mwh[first + 23]), day_mw[0] > 0
        since_hours = 24 if (on == on[-1]).all() else int((on[::-1] != on[-1]).argmax())
        least_hours = limits.min_up_hours if on[-1] else limits.min_down_hours
        yield day, day_mw, Handover(level_mwh, bool(on[-1]), min(since_hours, least_hours))
        before = Before(level_mwh, bool(on[-1]), max(0, least_hours - since_hours))
