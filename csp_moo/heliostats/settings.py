"""The scenario of a heliostat field."""

from typing import Literal, Self

from pydantic import field_validator, model_validator

from csp_moo.layout.settings import LayoutSearch
from csp_moo.optics.settings import ClearSky, OpticsScenario
from csp_moo.scenario.base import key, section
from csp_moo.scenario.weather import WeatherSettings


class HeliostatSearch(LayoutSearch):
    """The genetic algorithm, and the refinement after it."""

    objectives: tuple[Literal["efficiency", "land"], ...] = key(
        ("efficiency",), '`["efficiency", "land"]` gives a front.'
    )
    start: Literal["patterns", "random"] = key("patterns", "The first generation.")
    start_file: str | None = key(None, "A layout that joins the first generation.")
    crossover: Literal["one_step", "zero_step", "multi_step", "classical"] = key(
        "one_step", "How two layouts make a child."
    )
    mutation_share: float = key(0.05, "Of a child's heliostats, how many move.", ge=0, le=1)
    refine_moves: float = key(
        6000, "Single moves tried afterwards, for each layout of the search.", ge=0, le=1e7
    )

    @field_validator("objectives")
    @classmethod
    def _with_efficiency(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if "efficiency" not in names:
            raise ValueError('should be ["efficiency"] or ["efficiency", "land"]')
        return names


class HeliostatScenario(OpticsScenario):
    """The layout of a tower's heliostats, for the best annual efficiency.

    Without a `weather` table the sky is clear; with one, `weather.file` is required.
    """

    kind: Literal["heliostats"] = key("heliostats", "The kind of study.")
    clear_sky: ClearSky = section(ClearSky)
    weather: WeatherSettings | None = None
    search: HeliostatSearch = section(HeliostatSearch)

    @field_validator("weather")
    @classmethod
    def _names_its_file(cls, weather: WeatherSettings | None) -> WeatherSettings | None:
        if weather and "file" not in weather.model_fields_set:
            raise ValueError("needs weather.file. To move a clear sky, set clear_sky.latitude")
        return weather

    @model_validator(mode="after")
    def _fits_in_memory(self) -> Self:
        self.search.check_points(self.heliostat.count, "heliostat.count")
        return self
