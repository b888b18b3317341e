"""`field.heat_file` in the loop. How the file is read has tests of its own."""

import pandas as pd
import pytest
from running import DESIGN

import csp_moo
from csp_moo import InputError

YEAR = {"dispatch.method": "dp", "dispatch.horizon": "year"}
SIZES = {name: DESIGN[name] for name in ("field_area_m2", "storage_mwh")}


@pytest.fixture
def trough():
    return csp_moo.evaluate(csp_moo.load_scenario("evening_peak", overrides=YEAR), DESIGN)


@pytest.fixture
def own(trough, tmp_path):
    heat_w_m2 = trough.hourly["field_heat_mw"] * 1e6 / trough.field_area_m2
    heat_w_m2.rename("heat_w_m2").to_csv(tmp_path / "heat.csv")
    return trough.scenario.updated({"field.heat_file": tmp_path / "heat.csv"})


def test_a_troughs_own_heat_gives_its_figures_again(trough, own):
    found = csp_moo.evaluate(own, SIZES)
    for name in ("net_energy_gwh", "lcoe_per_mwh", "npv_million", "solar_multiple"):
        assert found.figures[name] == pytest.approx(trough.figures[name], rel=1e-9)
    assert found.notices == trough.notices
    assert found.energy_flow.iloc[:-1].sum() == pytest.approx(found.energy_flow["Net energy"])


def test_a_result_keeps_the_heat(own, tmp_path, bare_reports):
    search = {"dispatch.horizon": "auto", "search.population": 6, "search.generations": 2}
    csp_moo.optimize(own.updated(search), out=tmp_path / "out", workers=1, progress=False)
    (tmp_path / "heat.csv").unlink()
    result = csp_moo.load_result(tmp_path / "out")
    assert "azimuth_1_deg" not in result.front
    assert "heat.csv" in result.described_inputs()["Field heat"]
    row = result.best()
    assert csp_moo.evaluate(result.scenario, row).npv_million == pytest.approx(row["npv_million"])


def test_the_heat_follows_the_dni_in_a_tornado_and_has_no_weather_risk(own, tmp_path):
    dni = csp_moo.sensitivity(own, SIZES, progress=False).table.loc["DNI"]
    (0.9 * pd.read_csv(tmp_path / "heat.csv", index_col=0)).to_csv(tmp_path / "less.csv")
    less = csp_moo.evaluate(own.updated({"field.heat_file": tmp_path / "less.csv"}), SIZES)
    assert dni["lcoe_per_mwh_low"] == pytest.approx(less.lcoe_per_mwh)
    with pytest.raises(InputError, match="field.heat_file holds one year"):
        csp_moo.risk(own, ["daggett", "tucson"], SIZES)


def test_what_the_file_replaces_is_named(own):
    notices = csp_moo.evaluate(own.updated({"field.min_dni_w_m2": 100}), SIZES).notices
    assert "field.min_dni_w_m2 has no effect, since field.heat_file gives the heat." in notices
    notices = csp_moo.evaluate(own.updated({"field.rated_heat_w_m2": 300}), SIZES).notices
    assert any("Set field.rated_heat_w_m2" in text for text in notices)
    with pytest.raises(InputError, match="cannot vary: it has no effect, since field.heat_file"):
        own.updated({"variables.field.row_spacing_m": [10, 20]})
