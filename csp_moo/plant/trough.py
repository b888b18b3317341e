"""Heat from a field of parabolic troughs on horizontal axes (Vogelsang, 2014)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from csp_moo.arrays import FloatArray, IntArray
from csp_moo.jit import compiled
from csp_moo.plant.curves import first_zero, polynomial
from csp_moo.scenario.plant import FieldSettings


def optical_efficiency(sun: FloatArray, azimuth_deg: float, field: FieldSettings) -> FloatArray:
    """Share of the DNI that the absorber takes up [-].

    Parameters
    ----------
    sun : unit vectors towards a sun above the horizon, as rows east, north and up [-]
    azimuth_deg : of the axis; 0 is north-south, 45 is northeast-southwest [°]
    """
    azimuth = np.radians(azimuth_deg)
    sin_incidence = np.minimum(np.abs(sun[0] * np.sin(azimuth) + sun[1] * np.cos(azimuth)), 1)
    cos_incidence = np.maximum(np.sqrt(1 - sin_incidence**2), 1e-9)
    cos_tracking = sun[2] / cos_incidence

    incidence_deg = np.degrees(np.arcsin(sin_incidence))
    incidence = polynomial(field.incidence_curve, incidence_deg)
    incidence[incidence_deg > first_zero(field.incidence_curve)] = 0  # a fit may rise again there
    end = 1 - field.focal_length_m / field.collector_length_m * sin_incidence / cos_incidence
    shade = np.minimum(1, field.row_spacing_m / field.aperture_width_m * cos_tracking)
    peak = field.optical_efficiency * field.cleanliness
    return peak * np.maximum(incidence, 0) * np.maximum(end, 0) * shade


def heat_loss_w_m2(temperature_c: FloatArray, field: FieldSettings) -> FloatArray:
    """Heat that receivers and piping lose to the air, per aperture [W/m²]."""
    difference_k = field.fluid_temperature_c - temperature_c
    piping = field.piping_loss_w_m2 * polynomial(field.piping_loss_curve, difference_k)
    return np.maximum(field.receiver_loss_w_m2_k2 * difference_k**2 + piping, 0)


def rated_heat_w_m2(field: FieldSettings) -> float:
    """Heat delivered at the design point [W/m²]."""
    absorbed = field.rated_dni_w_m2 * field.optical_efficiency * field.cleanliness
    return absorbed - float(heat_loss_w_m2(np.array(field.rated_air_temperature_c), field))


@compiled
def after_warm_up(gain_w_m2: FloatArray, cooling_w_m2: float, max_debt_wh_m2: float) -> FloatArray:
    """Heat delivered once the field has made up what it lost while idle [W/m²]."""
    delivered = np.zeros(len(gain_w_m2))
    debt = max_debt_wh_m2
    for hour, gain in enumerate(gain_w_m2):
        if gain > debt:
            delivered[hour] = gain - debt
            debt = 0.0
        else:
            debt = min(debt + cooling_w_m2, max_debt_wh_m2)
    return delivered


@dataclass(frozen=True)
class FieldYear:
    """A field under one year of weather, with all that orientation does not change worked out."""

    settings: FieldSettings
    sunny_hours: IntArray
    sun: FloatArray
    dni_w_m2: FloatArray
    loss_w_m2: FloatArray

    @classmethod
    def under(
        cls, sun: FloatArray, dni_w_m2: FloatArray, temperature_c: FloatArray, field: FieldSettings
    ) -> Self:
        """Keep the hours in which the field can absorb anything."""
        sunny = np.flatnonzero((sun[2] > 0) & (dni_w_m2 >= field.min_dni_w_m2))
        loss = heat_loss_w_m2(temperature_c, field)
        return cls(field, sunny, np.ascontiguousarray(sun[:, sunny]), dni_w_m2[sunny], loss)

    def absorbed_w_m2(self, azimuth_1_deg: float, azimuth_2_deg: float, split: float) -> FloatArray:
        """Sunlight absorbed in each hour, with the share `split` of the area on the first axis."""
        efficiency = split * optical_efficiency(self.sun, azimuth_1_deg, self.settings)
        if split < 1:
            efficiency += (1 - split) * optical_efficiency(self.sun, azimuth_2_deg, self.settings)
        absorbed = np.zeros(len(self.loss_w_m2))
        absorbed[self.sunny_hours] = self.dni_w_m2 * efficiency
        return absorbed

    def heat_w_m2(
        self, azimuth_1_deg: float, azimuth_2_deg: float = 0, split: float = 1
    ) -> FloatArray:
        """Heat delivered in each hour, before any defocusing."""
        gain = self.absorbed_w_m2(azimuth_1_deg, azimuth_2_deg, split) - self.loss_w_m2
        cooling = float(self.settings.cooling_w_m2)
        return after_warm_up(gain, cooling, cooling * self.settings.max_cooling_hours)
