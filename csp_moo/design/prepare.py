"""From a scenario to its inputs and its case."""

import json
from dataclasses import dataclass, replace
from functools import cache

from csp_moo.design.case import Case
from csp_moo.design.horizon import Verdict, decide
from csp_moo.design.settings import TroughScenario
from csp_moo.inputs.prices.tariff import Prices, hourly_prices
from csp_moo.inputs.stored import identity, recall
from csp_moo.inputs.weather.year import Weather, read_weather
from csp_moo.plant.ranges import block_notices, field_notices

# The settings that each stored input depends on.
WEATHER, PRICES = ("weather", "tariff.timezone"), ("tariff",)
TYPICAL_DAYS = ("dispatch", "weather", "tariff", "field", "block", "storage", "finance")
HORIZON = (*TYPICAL_DAYS, "variables", "search.objectives", "search.constraints")
_recent: dict[str, "Prepared"] = {}


@dataclass(frozen=True)
class Prepared:
    """What was read, and the case made of it."""

    weather: Weather
    prices: Prices
    case: Case
    verdict: Verdict | None = None

    @property
    def notices(self) -> list[str]:
        """All that was assumed or repaired."""
        scenario = self.case.scenario
        return [
            *self.weather.notices,
            *self.prices.notices,
            *block_notices(scenario.block, self.weather.temperature_c),
            *field_notices(scenario.field),
            *_idle_keys(scenario),
            *([self.verdict.reason] if self.verdict else []),
        ]


def read_inputs(scenario: TroughScenario) -> Prepared:
    """Read and check weather and prices. The case has no typical days yet."""
    tariff = scenario.tariff
    weather = recall(
        scenario, "weather", WEATHER, lambda: read_weather(scenario.weather, tariff.timezone)
    )
    offset_h = weather.utc_offset
    prices = recall(
        scenario, f"prices {offset_h:g}", PRICES, lambda: hourly_prices(tariff, offset_h)
    )
    return Prepared(weather, prices, case_of(scenario, weather, prices))


def case_of(scenario: TroughScenario, weather: Weather, prices: Prices) -> Case:
    """The case for these inputs, with no typical days yet."""
    bare = scenario.detached()  # a worker needs the arrays once, and not the readers' classes
    return Case.of(bare, weather.sun(), weather.dni_w_m2, weather.temperature_c, prices.per_mwh)


def prepare(scenario: TroughScenario) -> Prepared:
    """The inputs and the complete case. The last few are kept, for sliders and loops."""
    key = json.dumps([identity(scenario), scenario.weather.file, bool(scenario.stored)])
    if key not in _recent:
        _recent[key] = _with_horizon(scenario, read_inputs(scenario))
        if len(_recent) > 16:
            del _recent[next(iter(_recent))]
    return _recent[key]


def _with_horizon(scenario: TroughScenario, read: Prepared) -> Prepared:
    """Settle `auto`, and find the typical days if the case needs any."""
    settings, case, verdict = scenario.dispatch, read.case, None

    @cache
    def clustered() -> Case:
        labels = recall(
            scenario, "labels", TYPICAL_DAYS, lambda: read.case.with_typical_days().labels
        )
        return replace(read.case, labels=labels, horizon="typical_days")

    if settings.horizon == "auto":
        verdict = recall(scenario, "horizon", HORIZON, lambda: decide(clustered()))
        case = replace(case, horizon=verdict.horizon)
    if case.horizon == "typical_days" and settings.clustering == "per_scenario":
        case = clustered()
    return replace(read, case=case, verdict=verdict)


def _idle_keys(scenario: TroughScenario) -> list[str]:
    """Keys that were changed, but that other settings leave without effect."""
    dispatch, finance = scenario.dispatch, scenario.finance
    idle = {
        "dispatch.typical_days": dispatch.horizon in ("days", "year"),
        "dispatch.clustering": dispatch.horizon in ("days", "year"),
        "dispatch.net_variable_cost": dispatch.method == "solar_driven",
        "block.part_load_curve": dispatch.method != "solar_driven",
        "block.no_load_heat": dispatch.method == "solar_driven",
        "block.heat_per_load": dispatch.method == "solar_driven",
        "finance.depreciation_years": finance.tax_rate == 0,
        "finance.block_cost_exponent": scenario.variables.block_mw is None,
    }
    changed = scenario.model_dump(exclude_defaults=True)
    return [
        f"{key} has no effect with the other settings as they are."
        for key, is_idle in idle.items()
        if is_idle and key.split(".")[1] in changed.get(key.split(".")[0], {})
    ]
