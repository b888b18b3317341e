"""The units of a plain weather table, from a column's name, the row below it, or the notes."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

from csp_moo.inputs.notes import Notes
from csp_moo.inputs.tables.table import Row, words
from csp_moo.inputs.time.measured import steps_s
from csp_moo.inputs.weather.optional import DHI, GHI, Column, Found
from csp_moo.inputs.weather.table import Record, without_codes
from csp_moo.scenario.weather import WeatherSettings

_TIMES = r"(?:(?:[(\[]|\bin) ?(?P<times>0[.,]0*1|10+) ?)?"  # as in "(0.01 MJ/m²)"
_BETWEEN = r"(?:[ /_·*.(-]|\bper\b){0,3}"
_TIME = r"min|hr?|s"
_DNI_UNIT = re.compile(
    rf"{_TIMES}(?<![a-z])(?:(?P<langley>ly|langleys?)"
    rf"|(?P<size>[km]?)(?P<base>w[- .]?hr?|w|j|cal|btu)(?:/\(?(?P<first>{_TIME}))?{_BETWEEN}"
    r"(?:sq\.? ?)?(?P<area>cm|m|ft|hr)(?:\^?-?[2²])?)"
    rf"(?:{_BETWEEN}(?P<last>{_TIME}))?(?![a-z])"
)
_JOULES = {"j": 1, "cal": 4.1868, "ly": 4.184, "btu": 1055.056, "wh": 3600}
_AREA_M2 = {"cm": 1e-4, "ft": 0.3048**2}
_SECONDS = {"s": 1, "m": 60, "h": 3600}
_TENTHS = re.compile(r"[(\[ ]0[.,]1 ?(?:[°º]|deg|c\b)|\btenths\b")
_DEGREES = re.compile(r"\b(?:deg(?:rees?)? ?)?(k|kelvin|f|fahrenheit|c|celsius)$")


class DniUnit(NamedTuple):
    """Its size in W/m², or in J/m² if it is the energy of one row."""

    size: float
    per_row: bool


def dni_unit(text: str) -> DniUnit | None:
    """The unit of irradiance or irradiation in a text."""
    if not (unit := _DNI_UNIT.search(text.lower())):
        return None
    base, area = ("ly", "cm") if unit["langley"] else (unit["base"], unit["area"])
    size = float((unit["times"] or "1").replace(",", ".")) / _AREA_M2.get(area, 1)
    # Case cannot be trusted, but megawatts never fall on a square centimetre.
    size *= {"k": 1e3, "m": 1e-3 if area == "cm" else 1e6}.get(unit["size"], 1)
    if base == "w":
        return DniUnit(size, per_row=False)
    size *= _JOULES.get(base, _JOULES["wh"])
    per = unit["first"] or unit["last"]
    return DniUnit(size / _SECONDS[per[0]], per_row=False) if per else DniUnit(size, per_row=True)


def in_our_units(
    record: Record, units: Row, notes: Notes, columns: tuple[int, int], settings: WeatherSettings
) -> Record:
    """DNI in W/m² and temperature in °C. Each conversion gets a notice."""
    dni_name, air_name = (f"{notes.header.cells[i]} {units.cell(i)}".strip() for i in columns)
    dni, temperature = without_codes(record.dni_w_m2, record.temperature_c)

    unit = dni_unit(dni_name) or notes.unit(columns[0], r"dni|irradia\w+|radiation", dni_unit)
    factor = unit.size if unit else 1
    if unit and unit.per_row:  # spread over its own row's step, which may change
        step_s = record.timeline.step_s()
        factor, dni = factor / step_s, dni * step_s / steps_s(record.timeline, record.label)
    scale, unit_in_scale = settings.dni_scale, 1.0
    if math.isclose(factor, scale, rel_tol=0.25) and abs(scale - factor) < abs(scale - 1):
        factor, unit_in_scale = 1, factor  # the scenario converts it already
    if factor != 1:
        record.notices.append(f"{dni_name} is multiplied by {factor:g}, to give W/m².")

    # Beside possible temperatures, "0.1 °C" is their resolution.
    if _TENTHS.search(air_name.lower()) and (temperature > 60).any():
        temperature = temperature / 10
        record.notices.append("Temperatures are converted from tenths of a degree.")
    degrees = _scale(air_name) or notes.unit(columns[1], "temperatures?", _scale)
    if degrees == "k":
        temperature = temperature - 273.15
        record.notices.append("Temperatures are converted from kelvin.")
    elif degrees == "f":
        temperature = (temperature - 32) / 1.8
        record.notices.append("Temperatures are converted from °F.")
    return replace(
        record,
        dni_w_m2=dni * factor,
        temperature_c=temperature,
        optional=record.optional | _level_w_m2(record, units, notes, unit),
        unit_in_scale=unit_in_scale,
    )


def _level_w_m2(record: Record, units: Row, notes: Notes, of_dni: DniUnit | None) -> Found:
    """GHI and DHI in W/m². One that states no unit has the DNI's."""
    converted: Found = {}
    for key, quantity in ((GHI, "ghi"), (DHI, "dhi")):
        if not isinstance(column := record.optional[key], Column):
            continue
        name = f"{notes.header.cells[column.index]} {units.cell(column.index)}".strip()
        unit = dni_unit(name) or notes.unit(column.index, quantity, dni_unit) or of_dni
        if unit is None:
            continue
        step_s = steps_s(record.timeline, record.label) if unit.per_row else 1
        factor = unit.size / (record.timeline.step_s() if unit.per_row else 1)
        if factor != 1:
            column = column.noting(f"{name} is multiplied by {factor:g}, to give W/m².")
        converted[key] = replace(column, values=column.values * (unit.size / step_s))
    return converted


def _scale(text: str) -> str | None:
    """The first letter of the scale of temperature that ends a text, or stands in brackets."""
    parts = [text, *re.findall(r"[(\[]([^)\]]*)", text)]
    return next((found[1][0] for part in parts if (found := _DEGREES.search(words(part)))), None)
