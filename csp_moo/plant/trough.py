"""Heat from a field of parabolic troughs on horizontal axes (Vogelsang, 2014)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from csp_moo.arrays import FloatArray, IntArray
from csp_moo.errors import InputError
from csp_moo.jit import compiled
from csp_moo.plant.collector import Collector, Field, Site
from csp_moo.plant.curves import first_zero, polynomial
from csp_moo.scenario.trough import ORIENTATION, TroughSettings
from csp_moo.scenario.variables import Design

_HOTTEST_OIL_C = 400


def optical_efficiency(sun: FloatArray, azimuth_deg: float, field: TroughSettings) -> FloatArray:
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


def heat_loss_w_m2(temperature_c: FloatArray, field: TroughSettings) -> FloatArray:
    """Heat that receivers and piping lose to the air, per aperture [W/m²]."""
    difference_k = field.fluid_temperature_c - temperature_c
    piping = field.piping_loss_w_m2 * polynomial(field.piping_loss_curve, difference_k)
    return np.maximum(field.receiver_loss_w_m2_k2 * difference_k**2 + piping, 0)


def rated_heat_w_m2(field: TroughSettings) -> float:
    """Heat delivered at the design point [W/m²]."""
    if field.rated_heat_w_m2:
        return field.rated_heat_w_m2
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

    settings: TroughSettings
    sunny_hours: IntArray
    sun: FloatArray
    dni_w_m2: FloatArray
    loss_w_m2: FloatArray

    @classmethod
    def under(
        cls, sun: FloatArray, dni_w_m2: FloatArray, temperature_c: FloatArray, field: TroughSettings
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


def field_notices(field: TroughSettings) -> list[str]:
    """The default piping loss is a cubic, which grows fivefold from 340 to 520 °C."""
    if field.fluid_temperature_c <= _HOTTEST_OIL_C:
        return []
    if field.piping_loss_curve != TroughSettings.model_fields["piping_loss_curve"].default:
        return []
    return [
        f"The default field.piping_loss_curve is for oil, up to {_HOTTEST_OIL_C} °C, and grows too "
        "fast beyond. Give your own for this field.fluid_temperature_c."
    ]


def field_of(area_m2: float, heat_w_m2: FloatArray, settings: TroughSettings) -> Field:
    """Rows of this aperture that deliver this heat."""
    rows_m2 = area_m2 * settings.row_spacing_m / settings.aperture_width_m
    return Field(
        area_m2,
        heat_w_m2,
        rated_heat_w_m2(settings),
        pump_mw=settings.pump_mw_per_m2 * area_m2,
        land_m2=rows_m2 * settings.land_factor,
    )


class Trough(Collector):
    """Parabolic troughs, on one axis or two."""

    def __init__(self, settings: TroughSettings, site: Site) -> None:
        if rated_heat_w_m2(settings) <= 0:
            raise InputError("The field loses more heat than it absorbs. Check the field section.")
        self.settings, self.site = settings, site
        self.year = FieldYear.under(site.sun, site.dni_w_m2, site.temperature_c, settings)

    def field(self, design: Design) -> Field:
        heat_w_m2 = self.year.heat_w_m2(*(design[name] for name in ORIENTATION))
        return field_of(design["field_area_m2"], heat_w_m2, self.settings)

    def stages_wh_m2(self, design: Design) -> dict[str, float]:
        absorbed_w_m2 = self.year.absorbed_w_m2(*(design[name] for name in ORIENTATION))
        return {
            "Sunlight": self.site.dni_w_m2.sum(),
            "Optics": absorbed_w_m2.sum(),
            "Heat loss": self.field(design).heat_w_m2.sum(),
        }

    def plain(self, rated_mw: float) -> Design:
        area_m2 = rated_mw * 1e6 / rated_heat_w_m2(self.settings)
        return {"field_area_m2": area_m2, "azimuth_1_deg": 0, "azimuth_2_deg": 0, "split": 1}

    def unlike(self, design: Design) -> list[Design]:
        return [design | {"azimuth_1_deg": 90}]

    def notices(self) -> list[str]:
        return field_notices(self.settings)
