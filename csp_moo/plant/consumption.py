"""Power that the plant uses itself (Vogelsang, 2014)."""

import numpy as np

from csp_moo.arrays import FloatArray
from csp_moo.plant.block import Block
from csp_moo.plant.collector import Field
from csp_moo.plant.curves import polynomial
from csp_moo.scenario.plant import StorageSettings


def own_consumption_mw(
    *,
    pumped_heat_mw: FloatArray,
    discharge_mw: FloatArray,
    gross_mw: FloatArray,
    field: Field,
    storage: StorageSettings,
    block: Block,
    field_own_mw: FloatArray | float = 0.0,
) -> FloatArray:
    """The draw of the field, the store's pumps and the block, together [MW]."""
    settings = block.settings

    def part_load(load: FloatArray, curve: tuple[float, ...] | None = None) -> FloatArray:
        return np.maximum(polynomial(curve or settings.pump_curve, load), 0) * (load > 0)

    load = gross_mw / block.rated_mw
    field_load = pumped_heat_mw / (field.rated_mw or np.inf)  # a plant may have no field
    field_pumps = field.pump_mw * part_load(field_load, field.pump_curve)
    storage_pumps = storage.pump_share * part_load(discharge_mw / block.rated_heat_mw)
    balance = np.maximum(polynomial(settings.balance_of_plant_curve, load), 0)
    balance *= settings.balance_of_plant_share
    running = block.rated_mw * (balance + settings.cooling_share * part_load(load))
    idle = settings.idle_consumption_mw * block.size_factor
    own_mw = field_pumps + block.rated_mw * storage_pumps + np.where(gross_mw > 0, running, idle)
    return own_mw + (field_own_mw + settings.fixed_consumption_share * block.rated_mw)
