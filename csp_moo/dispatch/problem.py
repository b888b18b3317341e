"""The dispatch problem, which every method solves."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from csp_moo.arrays import FloatArray
from csp_moo.jit import compiled
from csp_moo.plant.block import Block
from csp_moo.plant.storage import Store, next_level_mwh


class Limits(NamedTuple):
    """What starting and stopping the block takes."""

    start_energy_mwh: float = 0.0
    start_cost: float = 0.0
    standstill_cost: float = 0.0
    min_up_hours: int = 1
    min_down_hours: int = 1

    @property
    def has_memory(self) -> bool:
        """Whether an hour depends on what the block did before it."""
        longest_hours = max(self.min_up_hours, self.min_down_hours)
        return longest_hours > 1 or self.start_energy_mwh > 0 or self.start_cost > 0


class Before(NamedTuple):
    """The plant as a window finds it. `held_hours` is what remains of a minimum time."""

    level_mwh: float = 0.0
    on: bool = False
    held_hours: int = 0


@dataclass(frozen=True)
class Problem:
    """Choose the block's heat in each hour for the most price x gross power, less costs.

    Arrays hold one window per row. By default a window starts with an empty store, and with the
    block off and free to start. Its end may cut a minimum time short.
    """

    field_mw: FloatArray
    price: FloatArray
    block: Block
    store: Store
    limits: Limits = Limits()
    before: Before = Before()

    def objective(self, heat_mw: FloatArray) -> FloatArray:
        """What a schedule earns in each window."""
        return (
            (self.price * self.block.gross_mw(heat_mw)).sum(axis=1)
            - self.limits.start_cost * self.starts(heat_mw).sum(axis=1)
            - self.limits.standstill_cost * (heat_mw == 0).sum(axis=1)
        )

    def part(self, hours: slice, before: Before) -> Self:
        """Some of its hours, from another state."""
        field_mw, price, temperature_c = (
            np.ascontiguousarray(values[:, hours])
            for values in (self.field_mw, self.price, self.block.temperature_c)
        )
        block = replace(self.block, temperature_c=temperature_c)
        return replace(self, field_mw=field_mw, price=price, block=block, before=before)

    def starts(self, heat_mw: FloatArray) -> FloatArray:
        """1 in each hour in which the block starts, else 0."""
        on = heat_mw > 0
        started = on.astype(float)
        started[:, 1:] *= ~on[:, :-1]
        started[:, 0] *= not self.before.on
        return started


@compiled
def highest_levels_mwh(field_mw: FloatArray, level_mwh: float, store: Store) -> FloatArray:
    """The level before each hour and after the last if the block never runs: none is higher."""
    levels = np.empty(len(field_mw) + 1)
    levels[0] = level_mwh
    for hour in range(len(field_mw)):
        levels[hour + 1] = next_level_mwh(levels[hour], field_mw[hour], store)
    return levels
