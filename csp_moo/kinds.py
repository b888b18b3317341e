"""The kinds of study. Each has a package with `study` and `report`, loaded on use."""

from importlib import import_module
from typing import Any

from csp_moo.errors import InputError, did_you_mean, quoted
from csp_moo.results.blocks import Block
from csp_moo.scenario.base import Scenario

_KINDS = {
    "trough": ("csp_moo.design", "plants.TroughScenario"),
    "tower": ("csp_moo.design", "plants.TowerScenario"),
    "heliostats": ("csp_moo.heliostats", "settings.HeliostatScenario"),
    "wind": ("csp_moo.wind", "settings.WindScenario"),
    "aiming": ("csp_moo.aiming", "settings.AimingScenario"),
}
NAMES = tuple(_KINDS)


def scenario_type(kind: object) -> type[Scenario]:
    """The settings of a kind."""
    if kind not in NAMES:
        raise InputError(f"kind = {quoted(kind)} is unknown. {did_you_mean(str(kind), NAMES)}")
    module, _, name = ".".join(_KINDS[str(kind)]).rpartition(".")
    return getattr(import_module(module), name)


def study(scenario: Scenario) -> Any:
    """A kind's module with `check`, `run`, `evaluate`, `evaluate_file`, `EVALUATES`, `RESULT`."""
    return import_module(f"{_KINDS[scenario.kind][0]}.study")


def load_report(kind: str) -> None:
    """Import what draws a kind's pictures, which is slow."""
    import_module(f"{_KINDS[kind][0]}.report")


def sections(result: Any) -> list[Block]:
    """A result's report, by its kind."""
    return import_module(f"{_KINDS[result.scenario.kind][0]}.report").sections(result)
