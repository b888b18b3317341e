"""Land is read only from coordinate systems in true metres. Sites are placed with PROJ."""

import json

import numpy as np
import pytest
from pyproj import CRS, Transformer

from csp_moo import InputError
from csp_moo.layout.geojson import read_geojson

SEVILLE, MOJAVE = (-6.25, 37.43), (-117.0, 34.86)


def area_m2(tmp_path, crs, origin=(0, 0), on="file"):
    ring = np.array([[0, 0], [900, 0], [900, 900], [0, 900], [0, 0]]) + np.round(origin)
    geometry = {"type": "Polygon", "coordinates": [ring.tolist()]}
    feature = {"type": "Feature", "properties": {}, "geometry": geometry}
    file = {"type": "FeatureCollection", "features": [feature]}
    holders = {"file": file, "feature": feature, "geometry": geometry}
    holders.get(on, feature["properties"])["crs"] = crs
    (tmp_path / "land.geojson").write_text(json.dumps(file), "utf-8")
    return read_geojson(tmp_path / "land.geojson").area


def named(name):
    return {"type": "name", "properties": {"name": name}}


def placed(system, site):
    return Transformer.from_crs("OGC:CRS84", system, always_xy=True).transform(*site)


def spellings(code):
    crs = CRS.from_epsg(code)
    return [
        named(f"urn:ogc:def:crs:EPSG::{code}"),
        named(f"urn:ogc:def:crs:EPSG:6.3:{code}"),
        named(f"http://www.opengis.net/def/crs/EPSG/0/{code}"),
        named(f"http://www.opengis.net/gml/srs/epsg.xml#{code}"),
        named(crs.name),
        named(crs.to_wkt("WKT1_ESRI")),
        {"type": "EPSG", "properties": {"code": code}},
        {"type": "link", "properties": {"href": f"http://spatialreference.org/ref/epsg/{code}/proj4/"}},
        {"wkid": code},
        f"epsg: {code}",
        f"EPSG:{code}+5703",
        code,
        crs.to_json_dict(),
    ]  # fmt: skip


def test_any_spelling_in_any_place_is_understood(tmp_path):
    for on in ("file", "feature", "geometry", "properties"):
        for feet, metres in zip(spellings(2229), spellings(26911), strict=True):
            assert area_m2(tmp_path, metres, placed(26911, MOJAVE), on) == 900**2
            with pytest.raises(InputError, match="US survey foot"):
                area_m2(tmp_path, feet, placed(2229, MOJAVE), on)


@pytest.mark.parametrize(
    ("system", "site"),
    [
        ("EPSG:25830", SEVILLE),  # just outside its zone
        ("EPSG:32734", (21.25, -28.45)),
        ("EPSG:27700", (-3, 55)),
        ("EPSG:2154", (9, 42)),
        ("EPSG:31467", (9, 50)),  # northing first, by its definition
        ("EPSG:27572", (2, 47)),  # on a datum in grads from Paris
        ("EPSG:5514", (15, 50)),
        ("EPSG:2056", (8, 47)),
        ("EPSG:26191", (-6.86, 31.05)),
        ("+proj=tmerc +lon_0=-6 +ellps=intl +towgs84=-87,-98,-121 +units=m", SEVILLE),
    ],
)
def test_grids_in_metres_are_read_as_they_are(tmp_path, system, site):
    assert area_m2(tmp_path, named(system), placed(system, site)) == 900**2


@pytest.mark.parametrize("crs", [None, named("EPSG:32630"), 'LOCAL_CS["Site",UNIT["metre",1]]'])
def test_local_metres_are_read_as_they_are(tmp_path, crs):
    assert area_m2(tmp_path, crs) == 900**2


@pytest.mark.parametrize(
    ("name", "origin", "cause"),
    [
        *(
            (name, (0, 0), "Mercator")
            for name in [
                "ESRI:102100",
                "EPSG:102100",
                "ESRI:102113",
                "EPSG:3857",
                "EPSG:900913",
                "EPSG:3785",
                "EPSG:3395",
                "ESRI:54004",
                "+proj=merc",
            ]
        ),
        ("urn:ogc:def:crs:OGC:1.3:CRS84", (0, 0), "degrees"),
        ("EPSG:4258", (0, 0), "degrees"),
        ("EPSG:4978", (0, 0), "no map projection"),
        ("+proj=utm +zone=30 +units=km", (0, 0), "kilometre"),
        ('LOCAL_CS["Site",UNIT["foot",0.3048]]', (0, 0), "foot"),
        ("EPSG:4087", placed(4087, (0, 60)), r"lengths 99.\d% off"),  # about 1 / cos 60°
        ("EPSG:6933", placed(6933, SEVILLE), "off at this site"),  # true areas, false lengths
        ("EPSG:32633", placed(32633, SEVILLE), "off at this site"),  # three zones away
        ("EPSG:2049", placed(2049, (21.25, -28.45)), "x to the east"),  # westing and southing
        ("EPSG:32630", (9e7, 9e7), "does not reach"),
        ("EPSG:999999", (0, 0), "unknown"),
        ("Amersfoort feet", (0, 0), "unknown"),
        ([1, {}], (0, 0), "unknown"),
    ],
)
def test_other_systems_are_refused_with_the_cause(tmp_path, name, origin, cause):
    with pytest.raises(InputError, match=cause):
        area_m2(tmp_path, named(name), origin)


def test_two_systems_in_one_file_are_refused(tmp_path):
    point = {"type": "Point", "coordinates": [5e5, 4e6], "crs": "EPSG:32629"}
    file = {"type": "GeometryCollection", "geometries": [point], "crs": "EPSG:32630"}
    (tmp_path / "land.geojson").write_text(json.dumps(file), "utf-8")
    with pytest.raises(InputError, match="mixes"):
        read_geojson(tmp_path / "land.geojson")
