"""Land from a GeoJSON file in metres."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape

from csp_moo.errors import InputError
from csp_moo.inputs.text import decode, read_bytes
from csp_moo.layout.settings import MAX_COORDINATE_M

_BARRIER_WORDS = {"barrier", "exclusion", "excluded", "obstacle"}
_MAX_CORNERS = 20_000


def checked(polygon: Any, where: str) -> Any:
    """A polygon with an inside. Repairing one would be a guess at what was meant."""
    if not polygon.is_valid or polygon.area == 0:
        reason = shapely.is_valid_reason(polygon).replace("[", " at [").lower()
        raise InputError(
            f"{where} is a broken polygon ({'no area' if polygon.is_valid else reason}). "
            "List its corners in order, so that its edges do not cross."
        )
    return polygon


def read_geojson(path: Path) -> Any:
    """The file's polygons, less their holes and the features that are marked as barriers."""
    text = decode(read_bytes(path), path)
    try:
        with np.errstate(invalid="ignore"):
            features = list(_features(json.loads(text), {}))
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RecursionError,
        OverflowError,
        shapely.errors.ShapelyError,
    ) as error:
        raise InputError(
            f"{path} is not valid GeoJSON ({str(error)[:100]}). Export it again."
        ) from None
    corners = shapely.get_coordinates([geometry for geometry, _ in features] or shapely.Point())
    if len(corners) > _MAX_CORNERS or not (np.abs(corners) <= MAX_COORDINATE_M).all():
        raise InputError(f"{path} needs finite coordinates, and {_MAX_CORNERS:,} at the most.")
    if len(corners) and (np.abs(corners) <= (180, 90)).all() and np.ptp(corners, axis=0).max() < 3:
        raise InputError(f"{path} seems to be in degrees. Export it in a projection in metres.")

    plots, barriers = {}, []
    for number, (geometry, marks) in enumerate(features, 1):
        where = f"{path}, shape {number},"
        if shapely.get_dimensions(geometry) == 2 and not _is_barrier(marks):
            plots[where] = checked(geometry, where)
        elif shapely.get_dimensions(geometry) == 2:
            barriers.append(checked(geometry, where))
        elif isinstance(marks.get("width_m"), int | float) and 0 < marks["width_m"] < 1e6:
            barriers.append(geometry.buffer(marks["width_m"] / 2))
        elif shapely.get_dimensions(geometry) == 1 or _is_barrier(marks):
            raise InputError(
                f"{where} has no area. Make it a polygon, or, for a barrier, give it the "
                'property "width_m".'
            )
    if not plots:
        raise InputError(f"{path} has no polygon of land. Add the boundary.")
    names, polygons = list(plots), list(plots.values())
    for outer, inner in shapely.STRtree(polygons).query(polygons, "contains").T:
        if not polygons[inner].equals(polygons[outer]):
            raise InputError(
                f'{names[inner]} lies inside another. Give it the property "barrier": true, or '
                "remove it."
            )
    return shapely.union_all(polygons).difference(shapely.union_all(barriers))


def _features(node: Any, marks: dict[str, Any]) -> Iterator[tuple[Any, dict[str, Any]]]:
    if node["type"] == "Feature":
        own = {name.lower(): value for name, value in (node.get("properties") or {}).items()}
        yield from _features(node["geometry"], own) if node["geometry"] else ()
    elif node["type"] in ("FeatureCollection", "GeometryCollection"):
        for part in node.get("features", node.get("geometries")):
            yield from _features(part, marks)
    else:
        yield shapely.force_2d(shape(node)), marks


def _is_barrier(marks: dict[str, Any]) -> bool:
    """As in "barrier": true, or "role": "barrier"."""
    texts = {name: str(value).lower() for name, value in marks.items()}
    no = ("false", "0", "0.0", "no", "none", "")
    return any(
        text in _BARRIER_WORDS or (name in _BARRIER_WORDS and text not in no)
        for name, text in texts.items()
    )
