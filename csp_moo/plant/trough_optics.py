"""The sunlight that troughs on horizontal axes absorb (Vogelsang, 2014)."""

import numpy as np

from csp_moo.arrays import FloatArray
from csp_moo.plant.curves import first_zero, polynomial
from csp_moo.scenario.trough import TroughSettings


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
    if field.collectors_in_row > 1:
        end += _end_gain(sin_incidence / cos_incidence, field)
    shade = np.minimum(1, field.row_spacing_m / field.aperture_width_m * cos_tracking)
    peak = field.optical_efficiency * field.cleanliness
    return peak * np.maximum(incidence, 0) * np.maximum(end, 0) * shade


def _end_gain(tan_incidence: FloatArray, field: TroughSettings) -> FloatArray:
    """What passes a collector's end and the gap falls on the next, which the last lacks [-]."""
    caught_m = np.maximum(field.focal_length_m * tan_incidence - field.collector_gap_m, 0)
    return (1 - 1 / field.collectors_in_row) / field.collector_length_m * caught_m


def tracked(
    sun: FloatArray, motion: FloatArray, azimuth_deg: float, stow_angle_deg: float
) -> tuple[FloatArray, FloatArray]:
    """The share of each hour within the troughs' reach [-], and the sun in the middle of that.

    Parameters
    ----------
    sun : unit vectors at mid-hour [-]
    motion : their change, taken as steady through the hour [1/h]
    """
    azimuth, stow = np.radians(azimuth_deg), np.radians(stow_angle_deg)
    across, across_per_h = (v[0] * np.cos(azimuth) - v[1] * np.sin(azimuth) for v in (sun, motion))
    # How far the sun is above the plane in which the troughs look at their limit.
    margin = sun[2] * np.sin(stow) - np.abs(across) * np.cos(stow)
    rise_per_h = motion[2] * np.sin(stow) - np.sign(across) * across_per_h * np.cos(stow)
    share = np.clip(0.5 + margin / np.maximum(np.abs(rise_per_h), 1e-12), 0, 1)
    part = np.flatnonzero((share > 0) & (share < 1))
    moved = sun[:, part] + motion[:, part] * (np.sign(rise_per_h[part]) * (1 - share[part]) / 2)
    middle = sun.copy()
    middle[:, part] = moved / np.linalg.norm(moved, axis=0)
    return share, middle
