"""The `variables` section, and the glossary of the variables that have names of their own."""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from csp_moo.scenario.base import Section, key
from csp_moo.scenario.keys import flattened

Design = dict[str, float]
Ranges = dict[str, tuple[float, float]]
PLANT_SECTIONS = ("field", "block", "storage", "pv", "heater", "battery", "grid", "finance")
HYBRID = ("pv_mw", "heater_mw", "battery_mw", "battery_mwh")
MAX_KEYS = 10  # of one section: every corner of their ranges is checked
_NO_PART = {
    "weather": "the site",
    "tariff": "the tariff",
    "dispatch": "how a plant is scored",
    "search": "the search",
}


class Variable(NamedTuple):
    """How a variable is shown, and what the physics can take, whatever range a search is given.

    After `period` it repeats. Sizes that are `paired` grow together along a front, and
    one that `serves` another is of use only in proportion to it.
    """

    name: str
    unit: str
    decimals: int
    lowest: float
    highest: float
    period: float | None = None
    paired: bool = False
    serves: str = ""


# In the order of a front's columns.
GLOSSARY = {
    "field_area_m2": Variable("Field area", "m²", 0, 0, 1e9, paired=True),
    "storage_mwh": Variable("Storage", "MWh", 0, 0, 1e7, paired=True),
    "azimuth_1_deg": Variable("Axis 1", "°", 1, -360, 360, period=180),
    "azimuth_2_deg": Variable("Axis 2", "°", 1, -360, 360, period=180),
    "split": Variable("Split", "share on axis 1", 2, 0, 1),
    "tower_height_m": Variable("Tower", "m", 0, 20, 1000, serves="field_area_m2"),
    "receiver_mw": Variable("Receiver", "MW heat", 0, 1, 2e4, serves="field_area_m2"),
    "block_mw": Variable("Block", "MW", 0, 0, 1e4),
    "pv_mw": Variable("PV", "MW DC", 0, 0, 1e6, paired=True),
    "heater_mw": Variable("Heater", "MW", 0, 0, 1e6),
    "battery_mw": Variable("Battery power", "MW", 0, 0, 1e6, serves="battery_mwh"),
    "battery_mwh": Variable("Battery", "MWh", 0, 0, 1e7, paired=True),
}
# With no field, these mean nothing.
OF_A_FIELD = ("azimuth_1_deg", "azimuth_2_deg", "split", "tower_height_m", "receiver_mw")


def is_key(name: object) -> bool:
    """Whether a variable is a key of the plant, such as `field.row_spacing_m`."""
    return isinstance(name, str) and "." in name and name.partition(".")[0] in PLANT_SECTIONS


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


def _keys(example: str) -> Any:
    return Field(default_factory=dict, description=f"Numeric keys of that section, as `{example}`.")


class Variables(Section):
    """What the search may choose: `[lowest, highest]`, or one number to fix a variable."""

    field_area_m2: Range = key((500_000, 2_000_000), "Net aperture.")
    storage_mwh: Range = key((0, 3750), "Thermal capacity.")
    block_mw: Range | None = key(None, "Rated gross power; unset, `block.rated_mw`.")
    pv_mw: Range = key((0, 0), "The modules' DC rating.")
    heater_mw: Range = key((0, 0), "Electric power.")
    battery_mw: Range = key((0, 0), "In or out.")
    battery_mwh: Range = key((0, 0), "Usable capacity.")
    field: dict[str, Range] = _keys("field.row_spacing_m = [12, 25]")
    block: dict[str, Range] = _keys("block.min_load = [0.1, 0.3]")
    storage: dict[str, Range] = _keys("storage.max_charge_load = [1, 2]")
    pv: dict[str, Range] = _keys("pv.ground_coverage_ratio = [0.2, 0.5]")
    heater: dict[str, Range] = _keys("heater.efficiency = [0.95, 1]")
    battery: dict[str, Range] = _keys("battery.replacement_year = [10, 20]")
    grid: dict[str, Range] = _keys("grid.export_limit_mw = [100, 200]")
    finance: dict[str, Range] = _keys("finance.lifetime_years = [20, 35]")

    @model_validator(mode="before")
    @classmethod
    def _by_section(cls, given: Any) -> Any:
        """A key may be written in quotes too, as a front's column has it."""
        if not isinstance(given, dict):
            return given
        tables: dict[str, Any] = {}
        for name, value in sorted(given.items(), key=lambda item: "." in str(item[0])):
            section, dot, rest = str(name).partition(".")
            inner = flattened({rest: value} if dot else value)
            if section in _NO_PART:
                raise ValueError(
                    f"{f'{section}.{next(iter(inner), str())}'.rstrip('.')[:80]} cannot vary: it "
                    f"belongs to {_NO_PART[section]}, and not to the plant. To try several values, "
                    "use sensitivity --sweep"
                )
            if section not in PLANT_SECTIONS:
                tables[name] = value
            elif "" in inner:
                raise ValueError(f"{section} is a whole section. Name one of its keys")
            else:
                tables[section] = tables.get(section, {}) | inner
                if len(tables[section]) > MAX_KEYS:
                    raise ValueError(f"has over {MAX_KEYS} keys of {section}, the limit")
        return tables

    @field_validator("*")
    @classmethod
    def _physical(cls, bounds: Any, info: Any) -> Any:
        known = GLOSSARY.get(info.field_name)
        if known and bounds and not known.lowest <= bounds[0] <= bounds[1] <= known.highest:
            raise ValueError(f"should lie between {known.lowest:g} and {known.highest:g}")
        return bounds

    def named(self, rated_mw: float) -> Ranges:
        """The range of each variable that has a name of its own."""
        ranges = {name: getattr(self, name) for name in GLOSSARY if name in type(self).model_fields}
        return ranges | {"block_mw": self.block_mw or (rated_mw, rated_mw)}

    def keyed(self) -> Ranges:
        """The range of each variable that is a key."""
        tables = {section: sorted(getattr(self, section).items()) for section in PLANT_SECTIONS}
        return {f"{section}.{n}": span for section, keys in tables.items() for n, span in keys}

    def implied(self, design: Mapping[str, Any]) -> Design:
        """Values for the variables that a design may leave out, since they do nothing in it."""
        return {}

    def alternatives(self, design: Design) -> list[Design]:
        """Designs of the same size that may be other local optima."""
        return []

    def matters(self, name: str, design: Mapping[str, Any]) -> bool:
        """Whether a variable has a say in this design."""
        return True

    def can_widen(self, name: str, end: float) -> bool:
        """Whether there are other designs beyond this end of a named variable's range."""
        return end not in (GLOSSARY[name].lowest, GLOSSARY[name].highest)
