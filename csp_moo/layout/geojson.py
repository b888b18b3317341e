"""Land from a GeoJSON file in metres."""

import json
import re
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
            document = json.loads(text)
            features = list(_features(document, {}))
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
    if re.search("3857|900913|3395", str(document.get("crs"))):
        raise InputError(f"{path} is in Mercator's projection, which stretches lengths. Use UTM.")

    plots, barriers = {}, []
    for number, (geometry, marks) in enumerate(features, 1):
        where = f"{path}, shape {number},"
        if shapely.get_dimensions(geometry) == 2 and not _is_barrier(marks):
            plots[where] = checked(geometry, where)
        elif shapely.get_dimensions(geometry) == 2:
            barriers.append(checked(geometry, where))
        elif re.fullmatch(r"\d{1,6}(\.\d*)?", width := str(marks.get("width_m"))) and float(width):
            barriers.append(geometry.buffer(float(width) / 2))
        elif shapely.get_dimensions(geometry) == 1 or _is_barrier(marks) or width != "None":
            raise InputError(
                f"{where} has no area. Make it a polygon, or, for a barrier, give it the "
                'property "width_m", a number.'
            )
    if not plots:
        raise InputError(f"{path} has no polygon of land. Add the boundary.")
    names, polygons = list(plots), list(plots.values())
    for one, two in shapely.STRtree(polygons).query(polygons, "intersects").T:
        larger, smaller = polygons[one], polygons[two]
        overlap = larger.intersection(smaller).area / smaller.area  # a sliver is a shared edge
        if larger.area >= smaller.area and overlap > 0.01 and not larger.equals(smaller):
            raise InputError(
                f'{names[two]} overlaps another. Give it the property "barrier": true, or merge '
                "the two."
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
    no = ("false", "0", "0.0", "no", "n", "f", "none", "")
    return any(
        text in _BARRIER_WORDS or (name in _BARRIER_WORDS and text not in no)
        for name, text in texts.items()
    )
