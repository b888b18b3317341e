"""A design as a user gives it: a value for each variable."""

import difflib
import math
from collections.abc import Mapping
from typing import Any

from csp_moo.design.keys import check_ranges
from csp_moo.design.settings import PlantScenario
from csp_moo.errors import InputError, did_you_mean, quoted
from csp_moo.scenario.variables import GLOSSARY, HYBRID, OF_A_FIELD, Design, is_key


def as_design(given: Any, scenario: PlantScenario, where: str = "The design") -> Design:
    """A checked design from a mapping or a row of a front. Fixed variables may be left out.

    Any part or key of the plant that it has counts, whether or not this scenario varies it.
    """
    if not hasattr(given, "keys"):
        raise InputError(f"{where} should be a row of a front, or a dict of the variables.")
    ranges = scenario.ranges()
    parts = [name for name in HYBRID if name in given and given[name] != 0]
    names = list(dict.fromkeys([*ranges, *parts, *filter(is_key, given.keys())]))
    values: dict[str, Any] = {name: low for name, (low, high) in ranges.items() if low == high}
    # A table of several scenarios' designs has gaps where one of them does not vary a key.
    values |= {n: given[n] for n in names if n in given and (n in ranges or not _is_gap(given[n]))}
    values = scenario.variables.implied(values) | values
    if values.get("field_area_m2") == 0:
        values = {name: ranges[name][0] for name in OF_A_FIELD if name in ranges} | values
    _refuse_near_misses(given, names, where)
    if missing := [name for name in ranges if name not in values]:
        raise InputError(f"{where} has no {missing[0]}. Add it, or fix variables.{missing[0]}.")
    design = {name: _number(name, values[name], where) for name in names if name in values}
    try:
        check_ranges(scenario, {name: (v, v) for name, v in design.items() if is_key(name)})
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    needs_net = [
        name for name in design if (name in HYBRID or name.startswith("grid.")) and design[name]
    ]
    if needs_net and not scenario.is_net:
        raise InputError(f'{where} has {needs_net[0]}. For that, set dispatch.objective = "net".')
    return design


def _is_gap(value: Any) -> bool:
    return isinstance(value, float) and math.isnan(value)


def _number(name: str, given: Any, where: str) -> float:
    try:
        value = float(given)
    except (TypeError, ValueError):
        raise InputError(f"{where}: {name} = {quoted(given)} is no number.") from None
    if (known := GLOSSARY.get(name)) and not known.lowest <= value <= known.highest:
        raise InputError(
            f"{where}: {name} = {value:g} should lie between {known.lowest:g} and "
            f"{known.highest:g}."
        )
    return value


def _refuse_near_misses(given: Mapping[str, Any], names: list[str], where: str) -> None:
    """Other keys are ignored, but a misspelt variable must not fall back on its fixed value."""
    absent = [name for name in names if name not in given]
    for key in map(str, given.keys()):
        if key not in names and difflib.get_close_matches(key, absent, cutoff=0.85):
            raise InputError(f"{where} has {quoted(key)}. {did_you_mean(key, absent)}")
