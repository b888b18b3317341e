"""The hourly files that a plant's scenario may name: read, kept with a result, and restored."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple

from csp_moo.arrays import FloatArray
from csp_moo.design.settings import PlantScenario
from csp_moo.inputs.hourly.quantities import Hourly, read_heat, read_pv
from csp_moo.inputs.stored import recall, store
from csp_moo.inputs.weather.year import Weather
from csp_moo.scenario.keys import file_keys
from csp_moo.scenario.reading import Reading


class HourlyFile(NamedTuple):
    """Its line in `check`, its column of `inputs.csv`, its `Reading`, and its reader."""

    title: str
    column: str
    reading: str
    read: Callable[[str, Reading, Weather], Hourly]


FILES = {
    "field.heat_file": HourlyFile("Field heat", "field_heat_w_m2", "field.heat_reading", read_heat),
    "pv.file": HourlyFile("PV output", "pv_mw_per_mw", "pv.reading", read_pv),
}


def _named(scenario: PlantScenario) -> Iterator[tuple[str, str, tuple[str, ...]]]:
    """Each such key that is set, its file, and the settings that its values depend on."""
    for key, file in file_keys(scenario.model_dump()):
        if key in FILES:
            yield key, file, (key, FILES[key].reading, "weather")


def read_given(scenario: PlantScenario, weather: Weather) -> dict[str, Hourly]:
    """What those files hold, by key."""
    given = {}
    for key, file, depends in _named(scenario):
        read = partial(FILES[key].read, file, attrgetter(FILES[key].reading)(scenario), weather)
        given[key] = recall(scenario, key, depends, read)
    return given


def summaries(given: Mapping[str, Hourly]) -> dict[str, dict[str, Any]]:
    """What a result records of each, beside its values."""
    return {key: {"source": h.source, "notices": list(h.notices)} for key, h in given.items()}


def restore_given(
    scenario: PlantScenario, recorded: Mapping[str, Any], column: Callable[[str], FloatArray]
) -> None:
    """Let a scenario work from its result's copies."""
    for key, _, depends in _named(scenario):
        source, notices = recorded[key]["source"], tuple(recorded[key]["notices"])
        store(scenario, key, depends, Hourly(column(FILES[key].column), source, notices))
