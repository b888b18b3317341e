"""The designs in the result tables of Vogelsang (2014), at Seville.

`make validate` runs them through the MILP and prints the errors for docs/validation.md.
"""

from pathlib import Path

import pandas as pd
import pytest

import csp_moo

PUBLISHED = pd.read_csv(Path(__file__).with_name("published_designs.csv"), dtype={"table": str})


def errors(row, seville, method):
    settings = {"dispatch.method": method, "dispatch.horizon": "typical_days"}
    if row["method"] == "solar_driven":
        settings = {"dispatch.method": "solar_driven", "dispatch.horizon": "year"}
    ours = csp_moo.evaluate(csp_moo.load_scenario(row["tariff"], seville, settings), row)
    found = {
        "energy_pct": 100 * (ours.net_energy_gwh / row["net_energy_gwh"] - 1),
        "lcoe_pct": 100 * (ours.lcoe_per_mwh / row["lcoe_per_mwh"] - 1),
        "npv_million": ours.npv_million - row["npv_million"],
        "npv_pct": 100 * (ours.npv_million - row["npv_million"]) / row["investment_million"],
        "investment_million": ours.investment_million - row["investment_million"],
    }
    if row["method"] == "solar_driven":
        allowed = {"energy_pct": 0.2, "lcoe_pct": 0.2, "npv_million": 2}
        assert ours.capital_return_pct == pytest.approx(row["capital_return_pct"], abs=0.02)
    else:
        allowed = {
            "energy_pct": 1,
            "lcoe_pct": 1,
            "npv_pct": 2.5 if row["tariff"] == "ppa" else 1.2,
        }
    for name, limit in (allowed | {"investment_million": 0.1}).items():
        assert abs(found[name]) <= limit, (name, dict(row))
    return found


@pytest.mark.parametrize("tariff", PUBLISHED["tariff"].unique())
def test_every_published_design(seville, tariff):
    rows = PUBLISHED[PUBLISHED["tariff"] == tariff]
    assert len([errors(row, seville, "screened") for _, row in rows.iterrows()]) >= 9


@pytest.mark.slow
def test_print_the_errors(seville):
    found = PUBLISHED.apply(lambda row: pd.Series(errors(row, seville, "screened")), axis=1)
    groups = found.groupby([PUBLISHED["method"], PUBLISHED["tariff"]])
    print("\n", groups.agg(["min", "max"]).round(2).to_string())
