"""Aim points, flux, the receiver's balances, clouds and the closed loop."""

import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from browser import opened
from hypothesis import given
from hypothesis import strategies as st
from running import command, sets
from scipy.integrate import solve_ivp
from scipy.spatial import KDTree

import csp_moo
from csp_moo.aiming.case import FLUX_FLOOR_W_M2, _clear_sky_optimum, case_of, kappas
from csp_moo.aiming.clouds import Shadow
from csp_moo.aiming.flux import aim_points, keep_off
from csp_moo.aiming.loop import Plant, simulate
from csp_moo.aiming.thermal import Receiver, heun, zones
from csp_moo.inputs.weather.sun import direction
from csp_moo.optics.field import Suns, yields
from csp_moo.optics.ground import land_of
from csp_moo.optics.mirror import optics_of

SCENARIO = csp_moo.load_scenario("aiming_cloud")
BRIEF = {"cloud": {"start_s": 5, "length_m": 100, "speed_m_s": 40}, "control.settling_s": 0}


@pytest.fixture(scope="module")
def case():
    return case_of(SCENARIO)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("aiming")
    csp_moo.optimize(SCENARIO.updated(BRIEF), out=folder, workers=1, progress=False)
    return folder


def test_the_dispersion_rule_by_hand():
    assert keep_off(3, 2.0, 1.0) == pytest.approx([2 / (1 + 0.5**4), 2 / (1 + 0.5**4), 2])


@given(st.integers(3, 300), st.floats(0.3, 8), st.floats(0, 2))
def test_aim_points_keep_their_distance_round_the_centre(count, kappa, alpha_max):
    points = aim_points(count, kappa, alpha_max)
    room = KDTree(points).query(points, k=2)[0][:, 1] / keep_off(count, kappa, alpha_max)
    assert room.min() == pytest.approx(1)
    assert points.mean(axis=0) == pytest.approx([0, 0], abs=1e-9)


def test_the_field_is_valid_and_kappa_spans_the_receiver(case):
    images, land = case.images, land_of(SCENARIO)
    assert len(images.points) == 2153
    assert land.holds(images.points).all()
    assert KDTree(images.points).query(images.points, k=2)[0][:, 1].min() >= land.spacing_m
    near, middle, far = (np.hypot(*images.points[group].T) for group in images.groups)
    assert near.max() <= middle.min() <= middle.max() <= far.min()
    tight, wide = (
        np.abs(images.aims_m(kappas(np.full(3, s), SCENARIO.aim))).max() for s in (-1, 1)
    )
    assert tight < 0.45
    assert wide > 2.6


def test_the_flux_maps_integral_is_the_optical_models_power(case):
    images, sun = case.images, Suns(direction(np.array([180]), np.array([50])).T, np.ones(1))
    expected_w = yields(optics_of(SCENARIO), images.points, sun) * 850 * 3.24 * 2.56
    each_w = images.flux_w_m2(0 * images.points).sum(axis=1) * images.cell_m2
    assert each_w.sum() == pytest.approx(expected_w.sum(), rel=1e-4)
    assert each_w == pytest.approx(expected_w, rel=2e-3, abs=1e-6)


def test_an_image_follows_its_aim_point(case):
    aims_m = np.tile([5.2 / 12 * 2, -4.4 / 10], (2153, 1))
    centred, moved = (
        case.images.flux_w_m2(a).sum(axis=0).reshape(10, 12) for a in (0 * aims_m, aims_m)
    )
    assert moved[:-1, 2:] == pytest.approx(centred[1:, :-2], rel=1e-6)


@pytest.mark.parametrize("spreads", [(-0.9, -0.5, 0.2), (0.77, 0.67, 0.52), (1, 1, 1)])
def test_the_controllers_fit_is_near_the_true_flux(case, spreads):
    true = case.images.flux_w_m2(case.images.aims_m(kappas(spreads, SCENARIO.aim))).sum(axis=0)
    terms = case.flux_terms(np.ones(len(case.squares)))
    fit = sum(
        np.exp(np.polynomial.chebyshev.chebval(s, t)) - FLUX_FLOOR_W_M2
        for s, t in zip(spreads, terms, strict=True)
    )
    assert fit == pytest.approx(zones(SCENARIO.absorber) @ true / 4, abs=0.01 * true.max())


def test_a_steady_cell_by_hand():
    # With no radiation or conduction, the front gives all its light to the air, over 1.5 NTU.
    changes = {"absorber.emissivity": 0, "absorber.conductivity_w_m_k": 0, "air.edge_share": 1}
    receiver, flow_kg_s = Receiver.simulated(SCENARIO.updated(changes)), 600 * 5.2 * 4.4 / 1075
    front_k, *body_k = receiver.steady_k(np.full(120, 400_000.0), flow_kg_s)
    inlet_k, rise_k = 293.15 + 0.46 * 90, 0.93 * 400_000 / 600
    assert np.array(body_k) == pytest.approx(inlet_k + rise_k)
    assert front_k == pytest.approx(inlet_k + rise_k / (1 - np.exp(-1.5)))


@given(st.integers(0, 1000), st.floats(3, 16))
def test_the_balance_closes_at_rest(seed, flow_kg_s):
    receiver, flux = Receiver.simulated(SCENARIO), np.random.default_rng(seed).uniform(0, 1e6, 120)
    layers_k = receiver.steady_k(flux, flow_kg_s)
    outlet_k, cell_m2 = receiver.balance(list(layers_k), flux, flow_kg_s).outlet_k, 5.2 * 4.4 / 120
    radiated_w = 0.8 * 5.670374e-8 * (layers_k[0] ** 4 - 293.15**4).sum() * cell_m2
    assert 0.93 * flux.sum() * cell_m2 == pytest.approx(
        radiated_w + flow_kg_s * 1075 * (outlet_k - 334.55)
    )


def test_the_plant_against_scipys_integrator_and_the_fans_step_response(case):
    plant = Plant(SCENARIO, case, Shadow.over(case.images.points, SCENARIO.updated(BRIEF).cloud))
    start_k, before = np.ravel(plant.layers_k), plant.flow_kg_s
    plant.steer(np.array([0.2, 0.2, 0.2, 5]))

    def flow_kg_s(t):
        return 5 + (before - 5) * (1 + 0.25 * t) * np.exp(-0.25 * t)

    def warming(t, layers_k):
        return np.ravel(
            plant.receiver.balance(
                list(layers_k.reshape(6, -1)), plant.flux_w_m2(t), flow_kg_s(t)
            ).warming_k_s
        )

    expected_k = solve_ivp(warming, (0, 15), start_k, rtol=1e-7).y[:, -1]
    for _ in range(15):
        plant.advance()
    assert np.abs(expected_k - start_k).max() > 100
    assert np.ravel(plant.layers_k) == pytest.approx(expected_k, abs=0.1)
    assert plant.flow_kg_s == pytest.approx(flow_kg_s(15), abs=1e-3)


@given(st.floats(0, 100), st.floats(0.005, 0.05), st.floats(0.002, 0.02))
def test_the_controllers_steps_are_stable_for_any_absorber(conductivity, body_m, front_m):
    absorber = {
        "conductivity_w_m_k": conductivity,
        "body_depth_m": body_m,
        "front_depth_m": front_m,
    }
    receiver, flux = Receiver.modelled(SCENARIO.updated({"absorber": absorber})), np.full(30, 3e5)
    rest_k, parts = receiver.steady_k(flux, 12), receiver.parts(5 / 1.5)
    state = list(rest_k + [[20], [-20]])
    for _ in range(parts):
        state = heun(
            lambda layers: receiver.balance(layers, flux, 12).warming_k_s, state, 5 / parts
        )
    assert np.abs(state - rest_k).max() < 20


@pytest.mark.parametrize("dni_w_m2", [300, 1000])
def test_the_clear_sky_optimum_is_found_in_weak_and_strong_sun(case, dni_w_m2):
    images = replace(case.images, power_w=case.images.power_w * dni_w_m2 / 850)
    flow_kg_s = _clear_sky_optimum(SCENARIO, images)[-1]
    assert flow_kg_s / case.optimum[-1] == pytest.approx(dni_w_m2 / 850, rel=0.2)


def test_a_shadow_and_its_forecast_by_hand():
    places = np.array([[0.0, 0], [100, 0], [50, 400], [50, -400]])
    shadow = Shadow.over(places, SCENARIO.cloud)  # from the west, at 10 m/s, from 20 s on
    assert shadow.transmittance(places, 20) == pytest.approx(1)
    assert shadow.transmittance(places, 22) == pytest.approx([0.65, 1, 1, 1])
    assert shadow.transmittance(places, 60) == pytest.approx([0.3, 0.3, 1, 1])
    assert shadow.end_s == pytest.approx(20 + (100 + 800 + 40) / 10)
    errors = {"delay_s": 5, "speed_error_share": 1, "transmittance_error": 0.2}
    wrong = shadow.as_forecast(SCENARIO.updated({"forecast": errors}).forecast)
    assert wrong.transmittance(places, 31) == pytest.approx([0.5, 0.75, 1, 1])
    brief = Shadow.over(places, SCENARIO.updated({"cloud.duration_s": 30}).cloud)
    assert brief.transmittance(places, 55)[0] == pytest.approx(0.65)


@pytest.mark.parametrize("cloud", ["brief", pytest.param("shipped", marks=pytest.mark.slow)])
def test_the_forecast_keeps_the_limit_and_the_steadiest_outlet(cloud, request):
    if cloud == "brief":
        result = csp_moo.load_result(request.getfixturevalue("folder"))
    else:
        result = csp_moo.optimize(SCENARIO, workers=1, progress=False)
    runs, figures = result.trajectory.groupby("controller"), result.controllers
    assert runs["front_max_k"].max()["mpc_forecast"] <= 1273.15
    assert runs["outlet_k"].std().idxmin() == figures["outlet_rms_k"].idxmin() == "mpc_forecast"
    assert (figures["failed_solves"] == 0).all()
    gone = figures[["radiated_kwh", "to_air_kwh", "stored_kwh"]].sum(axis=1)
    assert gone.to_numpy() == pytest.approx(figures["absorbed_kwh"].to_numpy(), rel=1e-9)
    if cloud == "shipped":  # samples sum to the integral only if the run ends settled
        assert (runs["power_mw"].sum() / 3.6).to_numpy() == pytest.approx(
            figures["to_air_kwh"].to_numpy(), rel=1e-3
        )


def test_the_report_follows_its_slider(folder):
    with opened(folder / "report.html") as page:
        before = page.inner_text("#maps-flux_kw_m2")
        page.fill("#maps-time", "3")
        assert page.inner_text("#maps-time-text") == "Time: 15 s"
        assert page.inner_text("#maps-flux_kw_m2") != before


def test_a_run_depends_on_no_earlier_one_and_a_wrong_forecast_shows(folder):
    def outlet_k(**changes):
        scenario = SCENARIO.updated(BRIEF | {"control.controllers": ["mpc_forecast"]} | changes)
        return csp_moo.optimize(scenario, workers=1, progress=False).trajectory["outlet_k"]

    right, late = outlet_k(), outlet_k(**{"forecast.delay_s": 8})
    assert outlet_k().equals(right)
    assert (late - 973.15).abs().max() > 1.5 * (right - 973.15).abs().max()


def test_threads_of_one_worker_do_not_disturb_each_other(case):
    def outlet_k(controller):
        return simulate((SCENARIO.updated(BRIEF), case), controller)["rows"]["outlet_k"]

    names = ["mpc_blind", "mpc_forecast"]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(outlet_k, names)) == list(map(outlet_k, names))


def test_failed_solves_fall_back_to_the_safe_input_and_are_counted():
    scenario = SCENARIO.updated(
        BRIEF | {"control.max_iterations": 1, "control.controllers": ["mpc_blind"]}
    )
    result = csp_moo.optimize(scenario, workers=1, progress=False)
    assert result.controllers["failed_solves"].item() == len(result.trajectory) / 5
    assert result.trajectory[
        ["kappa_near", "kappa_far", "flow_set_kg_s"]
    ].to_numpy() == pytest.approx(np.tile([5, 5, 16], (len(result.trajectory), 1)))
    assert "safe input" in str(result)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {
                "air.outlet_k": 1240,
                "absorber.rows": 2,
                "absorber.columns": 2,
                "absorber.body_layers": 1,
                "heliostat.count": 90,
            },
            "Even under a clear sky",
        ),
        ({"cloud.speed_m_s": 0.1}, "would last"),
    ],
)
def test_refusals(changes, message):
    finished = command("check", "aiming_cloud", *sets(changes))
    assert (finished.status, message in finished.err) == (2, True), finished.err


def test_without_the_extra_the_message_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "do_mpc", None)
    finished = command("run", "aiming_cloud", "--out", tmp_path / "out")
    assert (finished.status, "[control]" in finished.err) == (2, True)
