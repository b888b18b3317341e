import numpy as np
import pandas as pd
import pytest
from running import DESIGN, SMALL, SMALL_DP

import csp_moo
from csp_moo.search.front import dominates


def optimize(name="evening_peak", settings=SMALL_DP, workers=1):
    scenario = csp_moo.load_scenario(name, overrides=settings)
    return csp_moo.optimize(scenario, workers=workers, progress=False)


def test_the_front_is_non_dominated_solved_by_highs_and_can_be_evaluated_again():
    result = optimize(settings=SMALL)
    costs = result.front[["lcoe_per_mwh", "npv_million", "net_energy_gwh"]].to_numpy() * [1, -1, -1]
    assert 3 <= len(costs) <= 8
    assert not dominates(costs[:, None], costs[None]).any()
    assert set(result.front["mip_status"]) == {"optimal"}
    assert result.front["mip_gap"].max() <= 0.001
    best = result.best("npv")
    assert best["npv_million"] == pytest.approx(result.evaluations["npv_million"].max(), rel=1e-6)
    assert csp_moo.evaluate(result.scenario, best).figures == pytest.approx(
        best.to_dict(), nan_ok=True
    )


def test_the_milp_can_score_every_candidate():
    small = SMALL | {"search.population": 4, "search.polish_share": 0}
    by_milp = optimize(settings=small | {"dispatch.method": "milp"}).evaluations
    by_dp = optimize(settings=small | {"dispatch.method": "dp"}).evaluations
    assert len(by_milp) == 12
    assert (by_milp["mip_solves"] == 16).all()
    assert set(by_milp["mip_status"]) == {"optimal"}
    np.testing.assert_allclose(by_milp["npv_million"], by_dp["npv_million"], rtol=1e-6)


def test_the_front_depends_on_neither_workers_nor_earlier_runs():
    first = optimize().front
    optimize("flat")
    pd.testing.assert_frame_equal(optimize(workers=2).front, first, check_exact=True)
    assert not optimize(settings=SMALL_DP | {"search.seed": 2}).front.equals(first)


@pytest.mark.parametrize("horizon", ["typical_days", "days", "year"])
@pytest.mark.parametrize("method", ["screened", "milp", "dp", "solar_driven"])
def test_every_method_on_every_horizon(method, horizon):
    design = DESIGN | {"field_area_m2": 1.8e6, "storage_mwh": 3000}
    settings = {"dispatch.horizon": horizon, "search.population": 2, "dispatch.method": method}
    result = optimize("flat", settings | {f"variables.{k}": v for k, v in design.items()})
    (row,) = result.front.to_dict("records")
    assert row["net_energy_gwh"] == pytest.approx(row["year_net_energy_gwh"], rel=0.025)
    assert row["horizon"] == horizon
    solved = "pinned" if horizon == "year" else "optimal"
    assert row["mip_status"] == (solved if method in ("screened", "milp") else "not_run")


@pytest.mark.parametrize("horizon", ["typical_days", "year"])
def test_the_hourly_table_adds_up_to_the_figures(horizon):
    settings = {"dispatch.method": "dp", "dispatch.horizon": horizon}
    found = csp_moo.evaluate(csp_moo.load_scenario("evening_peak", overrides=settings), DESIGN)
    hours = found.hourly
    assert len(hours) == 8760
    assert hours["price_per_mwh"].iloc[[15, 16, 22, 23]].tolist() == [200, 300, 300, 200]
    assert hours["net_mw"].sum() / 1e3 == pytest.approx(found.revenue_dispatch_net_energy_gwh)
    assert found.hourly_for_energy["net_mw"].sum() / 1e3 == pytest.approx(found.net_energy_gwh)
    assert hours["price_per_mwh"] @ hours["gross_mw"] / 1e6 == pytest.approx(
        found.gross_revenue_million
    )
    assert found.cash_flow["discounted_million"].sum() == pytest.approx(found.npv_million)
    assert found.energy_flow.iloc[0] == pytest.approx(2798.576 * 1.1)
    assert (found.energy_flow.iloc[1:-1] <= 0).all()


def test_a_fixed_variable_leaves_the_search():
    tried = optimize(settings=SMALL_DP | {"variables.split": 1}).evaluations
    assert tried["split"].eq(1).all()
    assert tried["azimuth_2_deg"].nunique() == 1
    assert tried["azimuth_1_deg"].nunique() > 8


def test_a_plant_that_gives_nothing_is_not_the_cheapest():
    result = optimize(
        settings=SMALL_DP | {"variables.field_area_m2": [1e3, 2.5e5], "variables.storage_mwh": 0}
    )
    assert (result.evaluations["net_energy_gwh"] <= 0).any()
    assert (result.front["net_energy_gwh"] > 0).all()


def test_per_design_clustering_agrees_with_the_default():
    def energy_gwh(clustering):
        settings = {"dispatch.method": "dp", "dispatch.clustering": clustering}
        return csp_moo.evaluate(
            csp_moo.load_scenario("flat", overrides=settings), DESIGN
        ).net_energy_gwh

    assert 0 < abs(energy_gwh("per_design") / energy_gwh("per_scenario") - 1) < 0.006
