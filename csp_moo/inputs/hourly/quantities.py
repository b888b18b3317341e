"""A collector's heat, a PV plant's output or a demand, as the hours of the model year."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from csp_moo.arrays import FloatArray
from csp_moo.errors import InputError, quoted
from csp_moo.inputs.hourly.daylight import timing_notices
from csp_moo.inputs.hourly.table import Column, read_column
from csp_moo.inputs.hourly.units import Unit
from csp_moo.inputs.hourly.values import Quantity, in_our_unit
from csp_moo.inputs.time.measured import Grid, Rules
from csp_moo.inputs.weather.year import Weather
from csp_moo.scenario.reading import Reading

_HEAT = Quantity(
    "heat",
    "field.heat_reading",
    Unit("W/m²", "aperture"),
    other_unit="kW/m2",
    lowest=-200,
    least_peak=5,
    highest=1400,  # sunlight above the atmosphere
    per="the aperture in m² that it is for",
    is_from_beam=True,
)
_PV = Quantity(
    "PV output",
    "pv.reading",
    Unit("MW/MW", "capacity"),
    other_unit="W/kW",
    lowest=-0.05,
    least_peak=0.1,
    highest=1.5,  # bifacial modules on snow, at a cloud's edge
    per="the DC MW that it is for",
    per_scale=1e6,
)
_DEMAND = Quantity(
    "demand",
    "tariff.delivery.reading",
    Unit("MW", "total", 1e6),
    other_unit="kW",
    lowest=-np.inf,  # a residual load may be far below zero
    least_peak=0,
    highest=2e6,  # more than any grid carries
)
_USUAL_SHARES_OF_DNI = 0.15, 0.85


@dataclass(frozen=True)
class Hourly:
    """8,760 hourly means in the site's standard time, and how they were read."""

    values: FloatArray
    source: str
    notices: tuple[str, ...]


def read_heat(file: str, reading: Reading, weather: Weather) -> Hourly:
    """A collector's heat per aperture [W/m²]."""
    path, notices = Path(file), list[str]()
    values, column, source = _read(path, _HEAT, reading, weather.utc_offset, notices)
    notices += timing_notices(path, values, weather, column, _HEAT, reading)
    share, keys = values.sum() / max(weather.dni_w_m2.sum(), 1), _HEAT.keys
    if not _USUAL_SHARES_OF_DNI[0] < share < _USUAL_SHARES_OF_DNI[1]:
        doubt = (
            f"The year's heat is {share:.0%} of the weather's DNI. Check {keys}.column, "
            f"{keys}.unit and {keys}.per."
        )
        if share > 0.99:
            raise InputError(f"{path}: {doubt}")
        notices.append(doubt)
    return _hourly(path, values, source, notices)


def read_pv(file: str, reading: Reading, weather: Weather) -> Hourly:
    """A PV plant's output per DC capacity [MW/MW]."""
    path, notices = Path(file), list[str]()
    values, column, source = _read(path, _PV, reading, weather.utc_offset, notices)
    notices += timing_notices(path, values, weather, column, _PV, reading)
    return _hourly(path, values, source, notices)


def read_demand(file: str, reading: Reading, utc_offset_h: float) -> Hourly:
    """A demand [MW]. Where a residual load is negative, nothing is demanded."""
    path, notices = Path(file), list[str]()
    values, _, source = _read(path, _DEMAND, reading, utc_offset_h, notices)
    return _hourly(path, values, source, notices)


def _read(
    path: Path, quantity: Quantity, reading: Reading, utc_offset_h: float, notices: list[str]
) -> tuple[FloatArray, Column, str]:
    column = read_column(path, reading, quantity.keys, notices)
    values, unit = in_our_unit(path, column, quantity, reading, notices)
    rules = Rules(
        f"{quantity.keys}.",
        column.label,
        column.zone,
        utc_offset_h,
        reading.year,
        reading.max_gap_hours,
        reading.time_shift_minutes,
    )
    grid = Grid.of(path, column.timeline, values, rules, notices)
    timing = grid.convention
    if not column.stamped:
        clock = f"standard time{f' of {reading.timezone}' * bool(reading.timezone)}"
        timing = f"{grid.distinct_s[0] / 60:g}-minute rows from 1 January 00:00, in {clock}"
    if reading.time_shift_minutes:
        timing += f", moved by {reading.time_shift_minutes:g} minutes"
    source = f"{path.name} ({quoted(column.name)}; {unit}; {timing})"
    return grid.hourly(quantity.name, values, notices), column, source


def _hourly(path: Path, values: FloatArray, source: str, notices: list[str]) -> Hourly:
    return Hourly(values, source, tuple(f"{path.name}: {notice}" for notice in notices))
