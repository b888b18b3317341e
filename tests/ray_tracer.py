"""A plain Monte Carlo ray tracer, which shares no code and no shortcut with the optical model."""

import numpy as np


def _unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _axes(normals):
    across = _unit(np.cross([0, 0, 1], normals))
    return across, np.cross(normals, across)


def _into_cylinder(starts, rays, radius):
    """The distance at which each ray enters a cylinder round the z axis; NaN if it does not."""
    a, b = (rays[:, :2] ** 2).sum(1), (starts[:, :2] * rays[:, :2]).sum(1)
    with np.errstate(invalid="ignore"):
        distance = (-b - np.sqrt(b**2 - a * ((starts[:, :2] ** 2).sum(1) - radius**2))) / a
    return np.where(distance > 0, distance, np.nan)


def traced(scenario, points, sun, rays_each=2000, seed=0):
    """Each heliostat's cosine, unobstructed share and intercept."""
    mirror, receiver, rng = scenario.heliostat, scenario.receiver, np.random.default_rng(seed)
    centres = np.column_stack([points, np.full(len(points), mirror.pivot_height_m)])
    middle = np.array([0, 0, receiver.centre_height_m])
    aims = middle + (receiver.shape == "cylinder") * receiver.width_m / 2 * _unit(
        centres * [1, 1, 0]
    )
    normals = _unit(_unit(aims - centres) + sun)
    across, up = _axes(normals)

    def meets_a_mirror(starts, rays, own):
        distance = ((centres - starts[:, None]) * normals).sum(2) / (rays @ normals.T)
        spots = starts[:, None] + distance[..., None] * rays[:, None] - centres
        inside = np.abs((spots * across).sum(2)) < mirror.width_m / 2
        inside &= np.abs((spots * up).sum(2)) < mirror.height_m / 2
        return np.delete(inside & (distance > 0), own, axis=1).any(axis=1)

    found = []
    for i, centre in enumerate(centres):
        u, v = (rng.random((2, rays_each, 1)) - 0.5) * [[[mirror.width_m]], [[mirror.height_m]]]
        starts, suns = centre + u * across[i] + v * up[i], np.tile(sun, (rays_each, 1))
        local = _unit(centre + 2 * np.linalg.norm(aims[i] - centre) * normals[i] - starts)
        rays = 2 * (local @ sun)[:, None] * local - sun
        wall = starts[:, 2] + _into_cylinder(starts, suns, scenario.tower.diameter_m / 2) * sun[2]
        lost = meets_a_mirror(starts, suns, i) | meets_a_mirror(starts, rays, i)
        lost |= wall < scenario.tower.height_m

        errors = rng.normal(0, mirror.beam_error_mrad / 1000, (2, rays_each, 1))
        rays = _unit(rays + (errors * np.array(_axes(rays))).sum(axis=0))
        if receiver.shape == "cylinder":
            height = starts[:, 2] + _into_cylinder(starts, rays, receiver.width_m / 2) * rays[:, 2]
            caught = np.abs(height - middle[2]) < receiver.height_m / 2
        else:
            azimuth, tilt = np.radians([receiver.azimuth_deg, receiver.tilt_deg])
            facing = np.append(
                np.cos(tilt) * np.array([np.sin(azimuth), np.cos(azimuth)]), -np.sin(tilt)
            )
            spots = (
                starts + (((middle - starts) @ facing) / (rays @ facing))[:, None] * rays - middle
            )
            x, y = (spots @ axis for axis in _axes(facing))
            caught = (
                (rays @ facing < 0)
                & (abs(x) < receiver.width_m / 2)
                & (abs(y) < receiver.height_m / 2)
            )
        found.append((normals[i] @ sun, 1 - lost.mean(), caught.mean()))
    return np.array(found).T
