"""Land, point sets and layout files."""

import json

import numpy as np
import pandas as pd
import pytest
import resaving
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from csp_moo import InputError, load_scenario
from csp_moo.layout import points
from csp_moo.layout.table import as_points, checked_layout
from csp_moo.optics.ground import land_of

SQUARE = [[-100, 0], [100, 0], [100, 200], [-100, 200], [-100, 0]]
POND = [[0, 100], [50, 100], [50, 150], [0, 150], [0, 100]]
BOW_TIE = [[0, 0], [100, 100], [100, 0], [0, 100], [0, 0]]
PLACES = [[-40.5, 80], [12.25, 101.5], [0, 150]]


def land(**keys):
    changes = {f"land.{key}": value for key, value in keys.items()}
    return land_of(load_scenario("heliostats_ps10", overrides=changes))


def feature(kind, coordinates, **properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": kind, "coordinates": coordinates},
    }


def geojson(tmp_path, *features):
    path = tmp_path / "land.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-16")
    return path


def assert_valid(plot, layout):
    assert plot.holds(layout).all()
    assert pdist(layout).min(initial=np.inf) >= plot.spacing_m


def test_geojson_gives_the_same_land_as_the_scenario(tmp_path):
    expected = land(boundary_m=SQUARE, barriers_m=[POND]).shape
    assert expected.area == pytest.approx(200**2 - 50**2 - np.pi * 50**2 / 2, rel=1e-4)
    plot = feature("Polygon", [SQUARE])
    for features in (
        [feature("Polygon", [SQUARE, POND])],
        [plot, feature("Polygon", [POND], Barrier=True), feature("Point", [0, 0], name="tower")],
        [feature("MultiPolygon", [[POND]], role="barrier"), plot],
    ):
        assert land(file=geojson(tmp_path, *features)).shape.equals(expected)
    road = feature("LineString", [[-200, 180], [200, 180]], width_m="10")
    assert land(
        file=geojson(tmp_path, feature("Polygon", [SQUARE, POND]), road)
    ).shape.area == pytest.approx(expected.area - 2000)


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ([feature("Polygon", [BOW_TIE])], "shape 1, is a broken polygon .self-intersection"),
        ([feature("Polygon", [SQUARE]), feature("Polygon", [POND])], "shape 2, overlaps another"),
        (
            [
                feature("Polygon", [SQUARE]),
                feature("Polygon", [(np.array(POND) + [75, 0]).tolist()]),
            ],
            "overlaps",
        ),
        ([feature("Polygon", [SQUARE]), feature("Point", [0, 99], width_m="wide")], "width_m"),
        ([feature("Polygon", [(np.array(SQUARE) / 1e4 + [-6, 37]).tolist()])], "in degrees"),
        ([feature("Polygon", [SQUARE]), feature("LineString", POND)], "width_m"),
        ([feature("Polygon", [[[0, 0], [1]]])], "not valid GeoJSON"),
        ([feature("Blob", [])], "not valid GeoJSON"),
        ([], "no polygon"),
    ],
)
def test_bad_geojson(tmp_path, features, message):
    with pytest.raises(InputError, match=message):
        land(file=geojson(tmp_path, *features))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"boundary_m": BOW_TIE}, "land.boundary_m is a broken polygon"),
        ({"boundary_m": [[0, 0], [1, 1], [2, 2]]}, "broken polygon"),
        ({"boundary_m": [[0, 0], [1, 1]]}, "three or more corners"),
        ({"barriers_m": POND}, "list of polygons"),
        ({"boundary_m": POND, "barriers_m": [SQUARE]}, "no room"),
        ({"boundary_m": [[8.1, 53.5], [8.12, 53.5], [8.1, 53.51]]}, "in degrees"),
        ({"boundary_m": 40}, "no room"),
    ],
)
def test_bad_land(keys, message):
    with pytest.raises(InputError, match=message):
        land(**keys)


def test_land_is_filled_beyond_where_random_points_jam():
    plot = land(boundary_m=SQUARE)
    assert len(points.filled(plot.room, np.zeros((0, 2)), 170, np.random.default_rng(0))) < 150
    assert_valid(plot, plot.packed(170, "heliostats", "count"))
    with pytest.raises(InputError, match="no room for 250 heliostats"):
        plot.packed(250, "heliostats", "count")


def test_a_slanted_strip_holds_its_row():
    plot = land(boundary_m=[[100, 100], [500, 400], [499.4, 400.8], [99.4, 100.8]])  # 500 x 1 m
    assert_valid(plot, plot.packed(30, "heliostats", "count"))


@given(st.integers(0, 1000), st.sampled_from([SQUARE, 130.0]))
def test_operators_keep_a_layout_valid(seed, boundary):
    plot, rng = land(boundary_m=boundary, barriers_m=[POND]), np.random.default_rng(seed)
    layout = points.filled(plot.room, np.zeros((0, 2)), 40, rng)
    moved = points.mutated(plot.room, layout, 1.0, rng)
    assert len(layout) == 40
    assert (moved != layout).any(axis=1).sum() > 20
    assert_valid(plot, layout)
    assert_valid(plot, moved)

    strays = rng.uniform(-300, 300, (50, 2))
    pulled = points.drawn_in(plot.room, strays)
    known = ~np.isnan(pulled[:, 0])
    assert plot.holds(pulled[known]).all()
    if boundary == SQUARE:
        least_m = shapely.distance(plot.polygons, shapely.points(strays))
        assert np.hypot(*(pulled - strays).T)[known] == pytest.approx(least_m[known], abs=0.004)


@pytest.mark.parametrize(
    "text",
    [
        "x_m,y_m\n-40.5,80\n12.25,101.5\n0,150\n",
        "-40.5,80\n12.25,101.5\n0,150\n",
        "-40.5,80,0\n12.25,101.5,0\n0,150,0\n",
        "1,-40.5,80\n2,12.25,101.5\n3,0,150\n",
        "Northing [m],id,Easting [m]\n80,A,-40.5\n101.5,B,12.25\n150,C,0\n",
        "Pos-x,Pos-y,Aim-x,Aim-y\n-40.5,80,0,0\n12.25,101.5,0,0\n0,150,0,0\n",
        "x,y\ncm,cm\n-4050,8000\n1225,10150\n0,15000\n",
    ],
)
@pytest.mark.parametrize("resave", [str.encode, *resaving.AS_TEXT, resaving.xlsx])
def test_layout_files(tmp_path, text, resave):
    (tmp_path / "layout").write_bytes(resave(text))
    assert as_points(tmp_path / "layout")[0] == pytest.approx(np.array(PLACES))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n0,100\n200,300\n3,104\n", "line 2 and line 4 overlap: they are 5 m apart"),
        ("x,y\n0,100\n0,100\n", "line 2 and line 3 overlap"),
        ("x,y\n0,100\n50,\n", "line 3: y is missing"),
        ("latitude,longitude\n37.1,-6.2\n37.2,-6.3\n", "Name x_m and y_m"),
        ("7,0,100\n3,50,200\n9,90,300\n", "which columns are x and y"),
        ("1,-900,0\n2,-300,20\n4,300,0\n5,900,30\n", "which columns are x and y"),
        ("x,y\nyd,yd\n0,100\n", "'yd' is no unit"),
        ("x,y\n", "no rows"),
    ],
)
def test_bad_layout_files(tmp_path, text, message):
    (tmp_path / "layout.csv").write_text(text, "utf-8")
    with pytest.raises(InputError, match=message):
        checked_layout(tmp_path / "layout.csv", land(), "heliostats")


def test_layouts_from_python():
    for given_layout in (PLACES, pd.DataFrame(PLACES, columns=["x_m", "y_m"]).iloc[:, ::-1]):
        assert as_points(given_layout)[0].tolist() == PLACES
    assert (
        "1 of the heliostats stand off"
        in checked_layout([[0, 900], [0, 99]], land(), "heliostats")[1][0]
    )
    for bad in ([1, 2], [], [[1, np.nan]], {"a": [1]}):
        with pytest.raises(InputError):
            as_points(bad)
