"""The thermal store, one hour at a time."""

from typing import NamedTuple, Self

import numpy as np

from csp_moo.arrays import FloatArray
from csp_moo.jit import inlined
from csp_moo.scenario.plant import StorageSettings


class Store(NamedTuple):
    """A store of a given size. `retention` is the share of the level that survives an hour."""

    capacity_mwh: float
    retention: float
    charge_efficiency: float
    max_charge_mw: float
    max_discharge_mw: float

    @classmethod
    def sized(cls, capacity_mwh: float, rated_heat_mw: float, storage: StorageSettings) -> Self:
        """The store of a plant whose block takes `rated_heat_mw`."""
        return cls(
            float(capacity_mwh),
            1.0 - storage.loss_per_hour,
            float(storage.charge_efficiency),
            storage.max_charge_load * rated_heat_mw,
            storage.max_discharge_load * rated_heat_mw,
        )


@inlined
def level_change_mwh(surplus_mw: float, store: Store) -> float:
    """What a surplus adds to a store with room, or (negative) what a shortfall takes from it."""
    if surplus_mw < 0:
        return surplus_mw
    return min(surplus_mw * store.charge_efficiency, store.max_charge_mw)


@inlined
def next_level_mwh(level_mwh: float, surplus_mw: float, store: Store) -> float:
    """The level after an hour: the store loses its share, then takes all the surplus that fits."""
    level_mwh = level_mwh * store.retention + level_change_mwh(surplus_mw, store)
    return min(max(level_mwh, 0.0), store.capacity_mwh)


def after_standing_loss(heat_w_m2: FloatArray, loss_w_m2: float) -> FloatArray:
    """What is left once the heat has made up a loss that goes on in every hour [W/m²]."""
    return np.diff(np.maximum.accumulate(np.append(0, np.cumsum(heat_w_m2 - loss_w_m2))))
