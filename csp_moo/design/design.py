"""One plant: a value for each design variable."""

import difflib
from collections.abc import Mapping
from typing import Any, NamedTuple

from csp_moo.design.settings import VALID, TroughScenario
from csp_moo.errors import InputError, did_you_mean, quoted


class Design(NamedTuple):
    """The design variables, in the order of `columns.VARIABLES`."""

    field_area_m2: float
    storage_mwh: float
    azimuth_1_deg: float
    azimuth_2_deg: float
    split: float
    block_mw: float


def as_design(given: Any, scenario: TroughScenario, where: str = "The design") -> Design:
    """A checked design from a mapping or a row of a front. Fixed variables may be left out."""
    if isinstance(given, Design):
        given = given._asdict()
    if not hasattr(given, "keys"):
        raise InputError(f"{where} should be a row of a front, or a dict of the variables.")
    values: dict[str, Any] = {
        name: low for name, (low, high) in scenario.ranges().items() if low == high
    }
    values |= {name: given[name] for name in VALID if name in given}
    if values.get("split") == 1:
        values.setdefault("azimuth_2_deg", 0.0)
    _refuse_near_misses(given, where)
    for name, (lowest, highest) in VALID.items():
        if name not in values:
            raise InputError(f"{where} has no {name}. Add it, or fix variables.{name}.")
        try:
            values[name] = float(values[name])
        except (TypeError, ValueError):
            raise InputError(f"{where}: {name} = {quoted(values[name])} is no number.") from None
        if not lowest <= values[name] <= highest:
            raise InputError(
                f"{where}: {name} = {values[name]:g} should lie between {lowest:g} and {highest:g}."
            )
    return Design(**values)


def _refuse_near_misses(given: Mapping[str, Any], where: str) -> None:
    """Other keys are ignored, but a misspelt variable must not fall back on its fixed value."""
    absent = [name for name in VALID if name not in given]
    for key in map(str, given.keys()):
        if key not in VALID and difflib.get_close_matches(key, absent, cutoff=0.85):
            raise InputError(f"{where} has {quoted(key)}. {did_you_mean(key, absent)}")
