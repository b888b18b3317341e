"""Heliostats, tower and receiver. Defaults are those of the PS10-like case."""

import math
from typing import Literal, Self

from pydantic import model_validator

from csp_moo.layout.settings import LandSettings
from csp_moo.scenario.base import Scenario, Section, key, required_section, section

MAX_HELIOSTATS = 200_000


class ClearSky(Section):
    """The site, under pvlib's Ineichen sky. A `weather.file` replaces both site and sky."""

    latitude: float = key(37.43, "Degrees north.", ge=-90, le=90)
    longitude: float = key(-6.25, "Degrees east.", ge=-180, le=180)
    altitude_m: float = key(0, "Above the sea.", ge=-500, le=6000)


class HeliostatSettings(Section):
    """Rectangular mirrors on azimuth-elevation mounts, each focused at its slant range."""

    count: int = key(624, "How many to place.", ge=1, le=MAX_HELIOSTATS)
    width_m: float = key(12.84, "Along the horizontal axis.", ge=0.1, le=100)
    height_m: float = key(9.45, "Across it.", ge=0.1, le=100)
    pivot_height_m: float = key(5.2, "Of the mirror's centre above the ground.", ge=0, le=100)
    reflectance: float = key(0.88, "With soiling, and any gaps between facets.", gt=0, le=1)
    beam_error_mrad: float = key(
        3.7, "Standard deviation of the reflected ray on each axis, all causes.", ge=0.01, le=100
    )

    @property
    def diagonal_m(self) -> float:
        """The width of the space that one sweeps."""
        return math.hypot(self.width_m, self.height_m)


class ReceiverSettings(Section):
    """The aperture, centred on the tower's axis."""

    shape: Literal["flat", "cylinder"] = key("flat", "A cylinder takes light from all sides.")
    centre_height_m: float = key(100.5, "Above the ground.", gt=0, le=2000)
    width_m: float = key(14, "Of a cylinder, the diameter.", gt=0, le=1000)
    height_m: float = key(12, "From its lower to its upper edge.", gt=0, le=1000)
    azimuth_deg: float = key(0, "Where a flat one faces: 0 is north, 180 south.", ge=-360, le=360)
    tilt_deg: float = key(12.5, "By which a flat one looks down.", ge=-90, le=90)


class TowerSettings(Section):
    """A cylinder at the origin, which casts a shadow."""

    height_m: float = key(115, "To its top.", ge=0, le=2000)
    diameter_m: float = key(18, "0 for no shadow.", ge=0, le=200)
    clearance_m: float = key(50, "The least distance of a heliostat from its axis.", ge=0, le=1e4)


class OpticsScenario(Scenario):
    """What every study of a tower describes."""

    heliostat: HeliostatSettings = section(HeliostatSettings)
    receiver: ReceiverSettings = section(ReceiverSettings)
    tower: TowerSettings = section(TowerSettings)
    land: LandSettings = required_section()

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        mirror = self.heliostat
        if self.receiver.centre_height_m < (
            least_m := mirror.pivot_height_m + 1.5 * mirror.height_m
        ):
            raise ValueError(
                f"receiver.centre_height_m should clear the mirrors: {least_m:g} or more"
            )
        if (self.land.min_spacing_m or math.inf) < max(mirror.width_m, mirror.height_m):
            raise ValueError("land.min_spacing_m should be no less than a heliostat's longer side")
        if self.tower.clearance_m < self.least_radius_m:
            raise ValueError(
                "tower.clearance_m should leave mirrors room to turn: over "
                f"{self.least_radius_m:.3g}"
            )
        return self

    @property
    def least_radius_m(self) -> float:
        """Nearer to the axis than this, a mirror would strike the tower, or be under it."""
        cylinder_m = self.receiver.width_m * (self.receiver.shape == "cylinder")
        return (max(self.tower.diameter_m, cylinder_m) + self.heliostat.diagonal_m) / 2
