"""The scenario of a trough study."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from csp_moo.design.columns import COLUMNS, OBJECTIVES, VARIABLES, objective_name
from csp_moo.errors import did_you_mean
from csp_moo.scenario.base import MAX_DESIGNS, Scenario, Section, key, required_section, section
from csp_moo.scenario.finance import TroughFinance
from csp_moo.scenario.plant import BlockSettings, FieldSettings, StorageSettings
from csp_moo.scenario.tariff import TariffSettings
from csp_moo.scenario.weather import WeatherSettings

# What the physics can take, whatever range a search is given.
VALID = {
    "field_area_m2": (1.0, 1e9),
    "storage_mwh": (0.0, 1e7),
    "azimuth_1_deg": (-360.0, 360.0),
    "azimuth_2_deg": (-360.0, 360.0),
    "split": (0.0, 1.0),
    "block_mw": (0.01, 1e4),
}


def _as_range(value: Any) -> Any:
    if isinstance(value, int | float):
        return value, value
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("should be [lowest, highest], or one number to fix it")
    return value


def _rising(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] > bounds[1]:
        raise ValueError("should be [lowest, highest], in that order")
    return bounds


Range = Annotated[tuple[float, float], BeforeValidator(_as_range), AfterValidator(_rising)]


class Variables(Section):
    """What the search may choose: `[lowest, highest]`, or one number to fix a variable."""

    field_area_m2: Range = key((500_000, 2_000_000), "Net aperture.")
    storage_mwh: Range = key((0, 3750), "Thermal capacity.")
    azimuth_1_deg: Range = key((-90, 90), "Axis: 0 is north-south, 45 northeast-southwest.")
    azimuth_2_deg: Range = key((-90, 90), "Axis of the second sub-field.")
    split: Range = key((0.5, 1), "Share of the area in the first sub-field.")
    block_mw: Range | None = key(None, "Rated gross power; unset, `block.rated_mw`.")

    @field_validator("*")
    @classmethod
    def _physical(cls, bounds: tuple[float, float] | None, info: Any) -> Any:
        lowest, highest = VALID[info.field_name]
        if bounds and not lowest <= bounds[0] <= bounds[1] <= highest:
            raise ValueError(f"should lie between {lowest:g} and {highest:g}")
        return bounds


class DispatchSettings(Section):
    """How the plant's operation is chosen."""

    method: Literal["screened", "milp", "dp", "solar_driven"] = key(
        "screened", "`screened` searches with the DP and solves the front with the MILP."
    )
    horizon: Literal["auto", "typical_days", "days", "year"] = key(
        "auto",
        "`year` carries the store over; `days` is 365 separate windows; `auto` takes typical days "
        "if they pass a check against the year.",
    )
    typical_days: int = key(70, "Number of k-means clusters.", ge=1, le=365)
    clustering: Literal["per_scenario", "per_design"] = key(
        "per_scenario", "`per_design` is the study's way: slower, and noisy."
    )
    clustering_seed: int = key(0, "Seed of k-means.", ge=0, lt=2**32)
    window_start_hour: int | None = key(
        None, "Unset, the first hour in which a north-south field ever delivers.", ge=0, le=23
    )
    mip_gap: float = key(0.001, "Relative gap to which HiGHS proves each window.", ge=0, le=0.5)
    time_limit_s: float = key(60, "For one window's MILP.", gt=0, le=1e6)
    net_variable_cost: bool = key(
        False, "The revenue dispatch takes the variable cost off the price."
    )


class Bounds(Section):
    """Limits on one figure, as in `search.constraints.investment_million.max = 600`."""

    min: float | None = key(None, "The least allowed.")
    max: float | None = key(None, "The most allowed.")

    @model_validator(mode="after")
    def _meaningful(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("needs min or max")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min should not be above max")
        return self


class SearchSettings(Section):
    """The multi-objective search."""

    algorithm: Literal["spea2", "nsga2", "random"] = key("spea2", "`random` is a baseline.")
    population: int = key(70, "Designs per generation, and the most on the front.", ge=2, le=10_000)
    generations: int = key(40, "The first is the random start.", ge=1)
    seed: int = key(1, "The same seed gives the same front.", ge=0)
    runs: int = key(1, "Searches from `seed`, `seed` + 1, ..., merged into one front.", ge=1)
    polish_share: float = key(
        0.75, "Designs spent on the front's ends, over those of one search.", ge=0, le=100
    )
    objectives: tuple[str, ...] = key(
        ("lcoe", "npv", "energy"), "Two or more of `lcoe`, `npv`, `energy`, `irr`, `investment`."
    )
    constraints: dict[str, Bounds] = Field(default_factory=dict)

    @field_validator("objectives")
    @classmethod
    def _known_objectives(cls, words: tuple[str, ...]) -> tuple[str, ...]:
        names = tuple(map(objective_name, words))
        for name in names:
            if name not in OBJECTIVES:
                raise ValueError(f"has an unknown objective. {did_you_mean(name, OBJECTIVES)}")
        if len(set(names)) != len(names) or len(names) < 2:
            raise ValueError("should name two or more different objectives")
        return names

    @field_validator("constraints", mode="before")
    @classmethod
    def _known_figures(cls, constraints: Any) -> Any:
        for name, bounds in constraints.items() if isinstance(constraints, dict) else ():
            if name not in COLUMNS:
                raise ValueError(f"{name} is no column of the front. {did_you_mean(name, COLUMNS)}")
            if not isinstance(bounds, dict | Bounds):
                raise ValueError(f"should be written as {name}.min = ... or {name}.max = ...")
        return constraints

    @model_validator(mode="after")
    def _within_the_limit(self) -> Self:
        if (
            self.population * self.generations * (self.runs + self.polish_budget_share)
            > MAX_DESIGNS
        ):
            raise ValueError(
                f"population x generations asks for over {MAX_DESIGNS:,} designs, the limit"
            )
        return self

    @property
    def polish_budget_share(self) -> float:
        """Random sampling is a baseline, so it gets no polish."""
        return 0 if self.algorithm == "random" else self.polish_share


class TroughScenario(Scenario):
    """A parabolic-trough plant under a tariff."""

    kind: Literal["trough"] = key("trough", "The kind of study.")
    weather: WeatherSettings = section(WeatherSettings)
    tariff: TariffSettings = required_section()
    variables: Variables = section(Variables)
    field: FieldSettings = section(FieldSettings)
    block: BlockSettings = section(BlockSettings)
    storage: StorageSettings = section(StorageSettings)
    finance: TroughFinance = section(TroughFinance)
    dispatch: DispatchSettings = section(DispatchSettings)
    search: SearchSettings = section(SearchSettings)

    def ranges(self) -> dict[str, tuple[float, float]]:
        """Each variable's range. An axis with no area on it is taken out of the search."""
        ranges = {name: getattr(self.variables, name) for name in VARIABLES}
        ranges["block_mw"] = ranges["block_mw"] or (self.block.rated_mw,) * 2
        for split, unused in ((1, "azimuth_2_deg"), (0, "azimuth_1_deg")):
            if ranges["split"] == (split, split):
                ranges[unused] = (sum(ranges[unused]) / 2,) * 2
        return {name: (float(low), float(high)) for name, (low, high) in ranges.items()}
