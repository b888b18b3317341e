"""The heliostat optics: by hand, against a ray tracer, and against the PS10 figures."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ray_tracer import traced
from running import command
from scipy.stats import multivariate_normal

from csp_moo import load_scenario
from csp_moo.heliostats.case import weather_of
from csp_moo.inputs.weather.sun import direction
from csp_moo.layout.points import spaced
from csp_moo.optics import field
from csp_moo.optics.mirror import air, in_rectangle, optics_of
from csp_moo.optics.sky import Sky

PS10 = load_scenario("heliostats_ps10")
NO_TOWER = {"tower.diameter_m": 0}
RAY = 1 / 62  # the grain of a shadow's edge


def suns(*places):
    vectors = direction(*np.array(places, float).T).T
    return field.Suns(vectors, np.full(len(places), 1 / len(places)))


def factors(points, sun, changes=None):
    """Each stage's factor for each heliostat."""
    optics = optics_of(PS10.updated(changes or {}))
    left = field.survey(optics, np.array(points, float), suns(sun))[0]
    before = np.column_stack([np.ones(len(left)), left[:, :-1]])
    return dict(zip(field.STAGES, (left / np.maximum(before, 1e-300)).T, strict=True))


def crowd(seed, count, centre, size_m):
    points = np.random.default_rng(seed).uniform(-size_m, size_m, (20 * count, 2)) + centre
    points = points[np.hypot(*points.T) > 25]
    return points[spaced(points, 16.0, count)]


def test_cosine_and_air_by_hand():
    # The receiver is 45° up and the sun overhead, so light meets the mirror at 22.5°.
    found = factors([[0, 95.3]], (0, 90))
    assert found["cosine"] == pytest.approx(math.cos(math.radians(22.5)))
    range_m = 95.3 * 2**0.5
    assert found["air"] == pytest.approx(0.99321 - 1.176e-4 * range_m + 1.97e-8 * range_m**2)
    assert air(2000.0) == pytest.approx(math.exp(-0.2212))
    assert found["shading"] == found["blocking"] == 1
    assert found["reflectance"] == pytest.approx(0.88)


def test_shading_and_blocking_by_hand():
    # Far away the two mirrors are parallel. Seen along a ray at elevation e, one is d sin e above
    # the other, and each is h cos(incidence) high.
    tall = {"receiver.centre_height_m": 5.2 + 15_000 * math.tan(math.radians(5))} | NO_TOWER
    pair = [[0, 14_980], [0, 15_000]]
    height_m = 9.45 * math.cos(math.radians(7.5))
    unshaded, clear = (20 * math.sin(math.radians(e)) / height_m for e in (20, 5))
    found = factors(pair, (180, 20), tall)
    assert found["shading"] == pytest.approx([1, unshaded], abs=RAY)
    assert found["shading"] * found["blocking"] == pytest.approx([1, clear], abs=RAY)

    # Set aside by half its width, the neighbour takes half as much.
    found = factors([[6.42, 14_980], [0, 15_000]], (180, 20), tall)
    assert 1 - found["shading"][1] == pytest.approx((1 - unshaded) / 2, abs=RAY)


def test_the_towers_shadow_by_hand():
    # At 30° the shadow is 190 m long and 18 m wide.
    assert factors([[0, 100]], (180, 30))["shading"] == 0
    assert factors([[0, 220]], (180, 30))["shading"] == 1
    assert factors([[100, 0]], (180, 30))["shading"] == 1
    thin = factors([[0, 100]], (180, 30), {"tower.diameter_m": 6.42})
    assert thin["shading"] == pytest.approx(0.5, abs=1 / 32)


@pytest.mark.parametrize("azimuth_deg", [0, 90, 180, 270])
def test_the_zenith_is_like_the_sky_around_it(azimuth_deg):
    optics, points = optics_of(PS10), crowd(0, 40, (0, 60), 65)
    overhead, near = (field.yields(optics, points, suns((azimuth_deg, e))) for e in (90, 89.999))
    assert overhead == pytest.approx(near, abs=1e-3)


def test_the_intercept_by_hand():
    # On its axis the mirror has a point focus, and a square of ±1 σ takes 68.27 % each way.
    side_m = 2 * 3.7e-3 * 95.3 * 2**0.5
    square = {"receiver.width_m": side_m, "receiver.height_m": side_m, "receiver.tilt_deg": 45}
    assert factors([[0, 95.3]], (180, 45), square | NO_TOWER)["intercept"] == pytest.approx(
        0.68268949**2
    )
    assert factors([[0, -300]], (0, 60))["intercept"] == 0  # behind the receiver


@given(
    st.floats(-3, 1), st.floats(0.1, 5), st.floats(-3, 1), st.floats(0.1, 5), st.floats(-0.8, 0.8)
)
def test_a_slanted_spot_against_scipy(left, width, low, height, correlation):
    normal = multivariate_normal(cov=[[1, correlation], [correlation, 1]], seed=0)
    expected = normal.cdf([left + width, low + height], lower_limit=[left, low])
    assert in_rectangle(left, left + width, low, low + height, correlation) == pytest.approx(
        expected, abs=2e-4
    )


@pytest.mark.parametrize(
    ("centre", "sun", "changes"),
    [
        ((0, 120), (170, 25), {}),
        ((200, 500), (100, 8), {"receiver.width_m": 5, "receiver.height_m": 4}),
        ((-150, 60), (260, 12), {"receiver.width_m": 6, "receiver.height_m": 4}),
        ((30, -250), (20, 55), {"receiver.azimuth_deg": 180, "receiver.centre_height_m": 40}),
        (
            (0, 0),
            (130, 35),
            {"receiver.shape": "cylinder", "receiver.width_m": 5, "receiver.height_m": 5},
        ),
        (
            (-500, -300),
            (90, 15),
            {"receiver.shape": "cylinder", "receiver.width_m": 6, "receiver.height_m": 5},
        ),
    ],
)
def test_crowded_fields_against_the_ray_tracer(centre, sun, changes):
    points = crowd(1, 40, centre, 65)
    cosine, clear, caught = traced(PS10.updated(changes), points, suns(sun).vectors[0])
    found = factors(points, sun, changes)
    ours, lit = found["shading"] * found["blocking"], found["blocking"] > 0
    assert clear.mean() < 0.97
    assert found["cosine"] == pytest.approx(cosine)
    # 2,000 rays leave each share a standard error of up to 0.011, and the mean of 0.002.
    assert ours == pytest.approx(clear, abs=0.045)
    assert ours.mean() == pytest.approx(clear.mean(), abs=0.005)
    assert found["intercept"][lit] == pytest.approx(caught[lit], abs=0.045)
    assert found["intercept"][lit].mean() == pytest.approx(caught[lit].mean(), abs=0.005)


@given(st.integers(0, 1000), st.sampled_from([(0, 0), (0, 150), (-300, 900)]))
def test_moves_and_additions_gain_what_a_new_survey_shows(seed, centre):
    optics, rng, places = optics_of(PS10), np.random.default_rng(seed), crowd(seed, 40, centre, 70)
    quadrature = suns(*zip(rng.uniform(0, 360, 5), rng.uniform(2, 60, 5), strict=True))
    state = field.empty_field(optics, places[:20], quadrature, places)
    total = 0
    for i, place in zip(
        [*range(20), *rng.integers(20, size=len(places) - 20)], places, strict=True
    ):
        field.gain(state, i, *places[-1] + 0.01)  # a move that is not made leaves no trace
        total += field.gain(state, i, *place)
        field.commit(state, i)
    assert total == pytest.approx(field.yields(optics, state.grid.points[:-1], quadrature).sum())


def test_the_southern_hemisphere_is_the_mirror_image():
    points = crowd(2, 60, (0, 250), 90)

    def efficiency(latitude, facing_deg, sign):
        scenario = PS10.updated(
            {"clear_sky.latitude": latitude, "receiver.azimuth_deg": facing_deg}
        )
        quadrature = Sky.of(weather_of(scenario)).centres(64)
        return field.yields(optics_of(scenario), points * [1, sign], quadrature).mean()

    north = efficiency(35, 0, 1)
    # The two skies differ in turbidity, and in which season has the nearer sun.
    assert efficiency(-35, 180, -1) == pytest.approx(north, abs=0.01)
    assert efficiency(-35, 0, 1) < north - 0.08


def test_ps10_as_built(reference_data, seville):
    """The figures of an independent Monte Carlo trace of the same layout and weather."""
    layout = reference_data / "tower" / "ps10_layout.csv"
    found = command(
        "evaluate", "heliostats_ps10", "--weather", seville, "--layout", layout, "--json"
    ).json()
    assert found["annual_efficiency"] == pytest.approx(0.682, abs=0.005)
    expected = {"cosine": 0.846, "shading_and_blocking": 0.972, "air": 0.950, "intercept": 0.993}
    assert {key: found[key] for key in expected} == pytest.approx(expected, abs=0.005)
    assert math.prod(found[stage] for stage in field.STAGES) == pytest.approx(
        found["annual_efficiency"]
    )
