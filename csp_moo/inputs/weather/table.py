"""Weather in a table with named columns, and the record that every format becomes."""

import re
from dataclasses import dataclass, field

import numpy as np

from csp_moo.arrays import FloatArray
from csp_moo.errors import InputError
from csp_moo.inputs.tables.numbers import is_number
from csp_moo.inputs.tables.table import Row, Table, pick_column, plain
from csp_moo.inputs.time.columns import TimeColumns, read_timeline
from csp_moo.inputs.time.timeline import Timeline
from csp_moo.inputs.time.zones import stated_zone, zone_as_kept
from csp_moo.scenario.weather import TimeLabel, WeatherSettings

_DNI = re.compile(
    r"(.* )?dni\b|(dn|gb n|bni|beam|direct normal|direct beam|normal beam|direktnormal\w*)\b"
)
_TEMPERATURE = re.compile(
    r"(t2m|tdry|t ?amb\w*|t ?air|ta|t|dry ?bulb|(air|ambient|luft) ?temp\w*|temp\w*|ambient)\b"
)
_NOT_A_VALUE = re.compile(
    r"source|uncert|flag|units|illum|dew|clear|clrsky|extra|horiz|module|cell|wet|soil"
    r"|tilt|inclin|\bpoa\b|panel|surface"
)
_CODES = [-99, -99.9, -999, -999.9, -6999, -7999, -9900, -9999, -9999.9, -99999]
_CODES += [9999, 9999.9, 99999]
_DNI_UNIT = re.compile(r"(?<![a-z])([km]?)(wh|w|j) ?[/_·* ]? ?(c?)m(?![a-z])")


@dataclass(frozen=True)
class Record:
    """A weather file's rows. `zone` is that of the stamps, and `utc_offset` the site's."""

    format: str
    timeline: Timeline
    dni_w_m2: FloatArray
    temperature_c: FloatArray
    label: TimeLabel
    latitude: float | None = None
    longitude: float | None = None
    zone: str | None = None
    utc_offset: float | None = None
    notices: list[str] = field(default_factory=list)


def find_header(table: Table, settings: WeatherSettings) -> Row:
    """The row that names the DNI column. Notes above it may mention DNI too."""
    wanted = plain(settings.dni_column or "")
    found = [
        row
        for row in table.head
        if sum(map(bool, row.cells)) > 2
        and any(wanted in c if wanted else _names(_DNI, c) for c in map(plain, row.cells))
    ]
    if not found:
        raise InputError(
            f"{table.path} is no weather file that we know: it has no DNI column beside time and "
            "temperature. Use EPW, TMY2, TMY3, SAM CSV, PVGIS, or a table of those three "
            "(weather.dni_column names an unusual column)."
        )
    last_data = max((row.line for row in table.head if any(map(is_number, row.cells))), default=0)
    last = [row for row in found if row.line < last_data][-1:] or found
    return next(row for row in found if row.cells == last[0].cells)


def _names(pattern: re.Pattern[str], name: str) -> bool:
    return bool(pattern.match(name)) and not _NOT_A_VALUE.search(name)


def named_columns(
    table: Table, header: Row, settings: WeatherSettings
) -> tuple[Record, TimeColumns, tuple[str, str]]:
    """Time, DNI and temperature by the header's names; also those two names, with their units."""
    below = table.after(header)
    if not below:
        raise InputError(f"{table.path} has no rows of data.")
    if settings.time_columns:
        time = TimeColumns.chosen(table, header, settings.time_columns, "weather.time_columns")
    elif not (time := TimeColumns.find(header, below)):  # type: ignore[assignment]
        raise InputError(
            f"{table.path} has no time column that we know. Add one, such as 2024-01-31 13:00, or "
            "name the columns that give the time in weather.time_columns."
        )
    units = table.units(header)
    names = {i: name for i, name in enumerate(header.cells) if name and i not in time.indices}
    columns = []
    for pattern, key in ((_DNI, "dni_column"), (_TEMPERATURE, "temperature_column")):
        wanted = getattr(settings, key)
        found = {i: name for i, name in names.items() if _names(pattern, plain(name))}
        if not wanted and not found:
            raise InputError(
                f"{table.path} has no column for the air temperature. Add one, or name it with "
                f"weather.{key}."
            )
        columns.append(
            pick_column(table.path, names if wanted else found, wanted, f"weather.{key}")
        )
    rows = time.read(table, header, columns)
    timeline = read_timeline([(time, rows)], "weather", settings.date_order, settings.year)
    dni, temperature = columns
    record = Record("", timeline, rows.numbers(dni), rows.numbers(temperature), "start")
    return (
        record,
        time,
        (f"{names[dni]} {units.cell(dni)}", f"{names[temperature]} {units.cell(temperature)}"),
    )


def plain_record(table: Table, header: Row, settings: WeatherSettings) -> Record:
    """A table of no known producer, whose header and stamps must tell its conventions."""
    record, time, (dni_name, temperature_name) = named_columns(table, header, settings)
    timeline, notices = record.timeline, record.notices
    zone = stated_zone(table, header, time.name, notices)
    label = "end" if time.names_the_end else timeline.evident_label(zoned=bool(zone))
    if settings.time_label is None:
        notices.append(f"Each stamp is taken as the {label} of its interval (weather.time_label).")

    dni, temperature = without_codes(record.dni_w_m2, record.temperature_c)
    if unit := _DNI_UNIT.search(dni_name.lower()):
        per_step = {"w": 1, "wh": 3600 / timeline.step_s(), "j": 1 / timeline.step_s()}[unit[2]]
        factor = {"": 1, "k": 1e3, "m": 1e6}[unit[1]] * per_step * (1e4 if unit[3] else 1)
        dni = dni * factor
        if factor != 1:
            notices.append(f"{dni_name.strip()} is multiplied by {factor:g}, to give W/m².")
    if re.search(r"\b(k|kelvin|deg ?k)$", plain(temperature_name)):
        temperature = temperature - 273.15
        notices.append("Temperatures are converted from kelvin.")
    elif re.search(r"\b(f|fahrenheit|deg ?f)$", plain(temperature_name)):
        temperature = (temperature - 32) / 1.8
        notices.append("Temperatures are converted from °F.")
    zone = zone and zone_as_kept(zone, timeline, temperature)
    return Record("plain table", timeline, dni, temperature, label, zone=zone, notices=notices)


def without_codes(dni: FloatArray, temperature: FloatArray) -> tuple[FloatArray, FloatArray]:
    """NaN in place of the usual codes for a missing value, none of which can be measured."""
    return (
        np.where(np.isin(dni, _CODES), np.nan, dni),
        np.where(np.isin(temperature, [*_CODES, 99.9, 999, 999.9]), np.nan, temperature),
    )
