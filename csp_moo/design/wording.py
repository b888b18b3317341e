"""Designs and their caveats, as tables and sentences."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from csp_moo.design.columns import COLUMNS, COMPARED, OBJECTIVES, VARIABLES, YEAR_FIGURES
from csp_moo.design.settings import TroughScenario
from csp_moo.finance.cash_flow import assumptions
from csp_moo.inputs.weather.year import described_weather
from csp_moo.results.blocks import Grid, number

_MAIN = ("net_energy_gwh", "lcoe_per_mwh", "npv_million", "investment_million", "irr_pct")
_ALL = COLUMNS | COMPARED
_METHODS = {
    "screened": "The DP scored the search, and the MILP (HiGHS) gives the reported figures",
    "milp": "The MILP (HiGHS) dispatches every design",
    "dp": "The DP dispatches every design",
    "solar_driven": "The solar-driven rule dispatches every design",
}


def shown_variables(scenario: TroughScenario) -> list[str]:
    """The variables worth a row: the block's size only if it is one."""
    return [name for name in VARIABLES if name != "block_mw" or scenario.variables.block_mw]


def text(key: str, row: Mapping[str, Any]) -> str:
    """One figure, rounded for people."""
    return number(row[key], _ALL[key].decimals)


def design_grid(
    designs: Mapping[str, Mapping[str, Any]],
    scenario: TroughScenario,
    keys: Iterable[str] | None = None,
    currency: str | None = None,
) -> Grid:
    """A column for each design, and a row for each variable and main figure."""
    if keys is None:
        year = YEAR_FIGURES if any(d["horizon"] != "year" for d in designs.values()) else ()
        second = ["revenue_dispatch_net_energy_gwh"] * (scenario.dispatch.method != "solar_driven")
        keys = [*shown_variables(scenario), *_MAIN, *second, *scenario.search.constraints, *year]
    rows = [
        [
            _ALL[key].label(currency or scenario.tariff.currency),
            *(text(key, d) for d in designs.values()),
        ]
        for key in dict.fromkeys(keys)
    ]
    return Grid(["", *designs], rows)


def caveats(scenario: TroughScenario) -> list[str]:
    """What a reader must know beside the figures."""
    if scenario.dispatch.method == "solar_driven":
        return [assumptions(scenario.finance)]
    return [
        assumptions(scenario.finance),
        "Net energy and LCOE are of the plant run for most energy; NPV and IRR are of the same "
        "plant run for most revenue. A real plant runs only one way.",
    ]


def method(scenario: TroughScenario, horizon: str) -> str:
    """How designs are dispatched."""
    settings = scenario.dispatch
    how = _METHODS[settings.method]
    if (settings.method, horizon) == ("screened", "year"):
        how = "The DP dispatches every design, and the MILP (HiGHS) recommended or given ones"
    where = {
        "typical_days": f"on {settings.typical_days} typical days",
        "days": "on 365 separate days",
        "year": "through the continuous year",
    }
    return f"{how}, {where[horizon]}."


def trade_off(best: Mapping[str, Mapping[str, Any]], scenario: TroughScenario) -> str:
    """What the ends of the front give and cost. `best` is keyed by objective."""
    currency = scenario.tariff.currency
    (name, first), *others = best.items()

    def title(name: str) -> str:
        return OBJECTIVES[name].title[0].lower() + OBJECTIVES[name].title[1:]

    def against_first(name: str, design: Mapping[str, Any]) -> str:
        energy, lcoe = (design[key] / first[key] - 1 for key in ("net_energy_gwh", "lcoe_per_mwh"))
        npv = design["npv_million"] - first["npv_million"]
        return (
            f"{title(name)} means {energy:+z.0%} energy, {lcoe:+z.1%} LCOE and {npv:+z,.0f} "
            "million NPV"
        ).replace("%", " %")

    sentences = [
        f"The design of {title(name)} costs {number(first['investment_million'], 0)} million "
        f"{currency}, and gives {number(first['net_energy_gwh'], 0)} GWh a year at "
        f"{number(first['lcoe_per_mwh'], 0)} {currency}/MWh with an NPV of "
        f"{number(first['npv_million'], 0)} million.",
        f"Against that, {'; '.join(against_first(*other) for other in others)}.",
    ]
    if "npv" in best and best["npv"]["npv_million"] < 0:
        sentences.append("No design on the front earns its cost of capital.")
    return " ".join(sentences)


def solver_notices(designs: pd.DataFrame) -> list[str]:
    """What the MILP could not prove."""
    counts = designs["mip_status"].value_counts()
    meanings = {
        "time_limit": "a solve ran into dispatch.time_limit_s, so the dispatch is not proven "
        "optimal: see mip_gap",
        "failed": "HiGHS failed on a window, which keeps the DP's schedule with no proof",
    }
    return [
        f"For {counts[s]} design(s), {meaning}." for s, meaning in meanings.items() if s in counts
    ]


def described(
    scenario: TroughScenario, horizon: str, weather: Mapping[str, Any], tariff: Mapping[str, Any]
) -> dict[str, str]:
    """The inputs and the search, in words."""
    search, currency = scenario.search, scenario.tariff.currency
    low, mean, high = (number(tariff[f"{which}_price"], 2) for which in ("min", "mean", "max"))
    wanted = ", ".join(COLUMNS[OBJECTIVES[name].column].name for name in search.objectives)
    lines = described_weather(scenario.weather.file, weather) | {
        "Tariff": f"{tariff['source']}; calendar of {tariff['calendar_year']}",
        "Prices": f"mean {mean} {currency}/MWh, from {low} to {high}",
        "Dispatch": method(scenario, horizon),
        "Search": f"{search.algorithm}, {search.population} x {search.generations}, for {wanted}",
    }
    for name, (lowest, highest) in scenario.ranges().items():
        span = (
            f"{lowest:,.10g} to {highest:,.10g}" if highest > lowest else f"fixed at {lowest:,.10g}"
        )
        lines[COLUMNS[name].label(currency)] = span
    for name, bounds in search.constraints.items():
        limits = (("at least", bounds.min), ("at most", bounds.max))
        lines[f"Limit on {name}"] = ", ".join(f"{w} {v:g}" for w, v in limits if v is not None)
    return lines
