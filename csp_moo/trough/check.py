"""What was understood of a trough scenario."""

import calendar
from collections.abc import Mapping
from typing import Any

import pandas as pd

from csp_moo.finance import assumptions
from csp_moo.inputs.time.year import hour_starts
from csp_moo.inputs.weather.year import described_weather
from csp_moo.results.blocks import Grid, Heading, number
from csp_moo.results.result import Answer, understood
from csp_moo.trough import wording
from csp_moo.trough.columns import COLUMNS, OBJECTIVES
from csp_moo.trough.prepare import prepare, read_inputs
from csp_moo.trough.settings import TroughScenario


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
        "Dispatch": wording.method(scenario, horizon),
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


def check(scenario: TroughScenario) -> Answer:
    """Read the inputs and describe them."""
    read = (prepare if scenario.dispatch.horizon == "auto" else read_inputs)(scenario)
    weather, prices = read.weather.summary(), read.prices.summary()
    hours = hour_starts(read.prices.calendar_year)
    by_hour = pd.Series(read.prices.per_mwh).groupby([hours.hour, hours.month]).mean().unstack()
    dni_kwh_m2 = pd.Series(read.weather.dni_w_m2).groupby(hours.month).sum() / 1000
    decimals = 0 if by_hour.abs().mean().mean() >= 20 else 2
    months = list(calendar.month_abbr[1:])
    lines = described(scenario, read.case.horizon, weather, prices)
    lines["Dispatch days"] = f"start at {read.case.start_hour:02}:00"
    tariff = prices | {"currency": scenario.tariff.currency, "hourly_price": read.prices.per_mwh}
    data = {"weather": weather, "tariff": tariff, "window_start_hour": read.case.start_hour}
    answer = understood(scenario, lines, read.notices, horizon=read.case.horizon, **data)
    answer.blocks += [
        Heading("DNI by month [kWh/m²]"),
        Grid(["", *months], [["DNI", *(number(value, 0) for value in dni_kwh_m2)]]),
        Heading(f"Mean price by hour of standard time [{scenario.tariff.currency}/MWh]"),
        Grid(
            ["From", *months],
            [[f"{h:02}:00", *(number(v, decimals) for v in row)] for h, row in by_hour.iterrows()],
        ),
        assumptions(scenario.finance),
    ]
    return answer
