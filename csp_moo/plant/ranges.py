"""Notices for a curve that is used outside the range for which it was made."""

import numpy as np

from csp_moo.arrays import FloatArray
from csp_moo.plant.block import DEFAULT_RANGE_C, temperature_range_c
from csp_moo.scenario.plant import BlockSettings


def block_notices(block: BlockSettings, temperature_c: FloatArray) -> list[str]:
    """Only its author knows where a user's own temperature curve holds."""
    lowest_c, highest_c = DEFAULT_RANGE_C
    outside = int(((temperature_c < lowest_c) | (temperature_c > highest_c)).sum())
    if (
        not outside
        or len(block.temperature_curve) < 3
        or np.isfinite(temperature_range_c(block)[0])
    ):
        return []
    return [
        f"block.temperature_curve is used from {temperature_c.min():.0f} to "
        f"{temperature_c.max():.0f} °C. If it was fitted to less, set block.temperature_range_c."
    ]
