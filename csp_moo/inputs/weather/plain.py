"""A table in no fixed format, whose names, notes and stamps must tell its conventions."""

import math
import re
from dataclasses import replace

from csp_moo.errors import InputError
from csp_moo.inputs.tables.table import Row, Table, plain, words
from csp_moo.inputs.time.columns import TimeColumns
from csp_moo.inputs.time.measured import steps_s
from csp_moo.inputs.time.timeline import Timeline
from csp_moo.inputs.time.zones import standard_offset_h, stated_zone, zone_as_kept, zone_in
from csp_moo.inputs.weather.notes import Notes, fixed_zone
from csp_moo.inputs.weather.table import Record, named_columns, without_codes
from csp_moo.scenario.weather import TimeLabel, WeatherSettings

_DNI_UNIT = re.compile(r"(?<![a-z])([km]?)(w[- .]?hr?|w|j) ?[/_·*. ]? ?(?:(c?)m|hr)(?![a-z])")
_DEGREES = re.compile(r"\b(?:deg(?:rees?)? ?)?(k|kelvin|f|fahrenheit|c|celsius)$")


def plain_record(table: Table, header: Row, settings: WeatherSettings) -> Record:
    """Read a table by what it says of itself. Each thing that is taken from it gets a notice."""
    record, time, columns = named_columns(table, header, settings)
    notes, notices = Notes.above(table, header), record.notices
    if site := notes.site():
        record = replace(record, latitude=site[0], longitude=site[1])
        if settings.latitude is None or settings.longitude is None:
            notices.append(
                f"The site is taken as latitude {site[0]:g}, longitude {site[1]:g}, as line "
                f"{site[2]} says."
            )
    zone, utc_offset = _zones(table, notes, time, record, settings)
    label, why = _label(notes, time, record.timeline, columns[0], zoned=bool(zone))
    if settings.time_label is None:
        notices.append(
            f"Each stamp is taken as the {label} of its interval{why} (weather.time_label)."
        )
    for line, _ in notes.find(r"(hour|time) shift\W+0*[.,]?0*[1-9]"):
        notices.append(f"The shift in line {line} is not applied (weather.time_shift_minutes).")
    record = _in_our_units(
        replace(record, label=settings.time_label or label),
        table.units(header),
        notes,
        columns,
        settings,
    )
    zone = zone and zone_as_kept(zone, record.timeline, record.temperature_c)
    return replace(record, format="plain table", label=label, zone=zone, utc_offset=utc_offset)


def _zones(
    table: Table, notes: Notes, time: TimeColumns, record: Record, settings: WeatherSettings
) -> tuple[str | None, float | None]:
    """The zone of the stamps; and the site's standard time, if the notes give that as well."""
    of_stamps, of_site = notes.zones()
    named = zone_in(time.name)
    solar = notes.header.line if re.search(r"solar time|\btst\b", words(time.name)) else None
    if (solar := solar or (not named and notes.solar_time())) and not settings.timezone:
        raise InputError(
            f"{table.path}, line {solar}: the stamps are in solar time, which no clock keeps. "
            "Get the file in UTC or standard time; if it is so already, set weather.timezone."
        )
    longitude = settings.longitude if record.longitude is None else record.longitude
    # NASA POWER's "local solar time" is that of the nearest 15° meridian, whatever the law says.
    if longitude is not None and any(notes.find("nasa.power")):
        for line, _ in notes.find(r"\bin lst\b"):
            of_stamps = fixed_zone(round(longitude / 15)), line

    utc_offset = None
    if of_site and (named or of_stamps):
        utc_offset = standard_offset_h(of_site[0], int(record.timeline.text(0)[:4])) or None
    if named or not (stated := of_stamps or of_site):
        return stated_zone(table, notes.header, time.name, record.notices), utc_offset
    if not settings.timezone:
        record.notices.append(f"Stamps are taken to be in {stated[0]}, as line {stated[1]} says.")
    return stated[0], utc_offset


def _label(
    notes: Notes, time: TimeColumns, timeline: Timeline, dni: int, zoned: bool
) -> tuple[TimeLabel, str]:
    """The point of its interval that a stamp names, and on whose word."""
    if time.names_the_end:
        return "end", ""
    evident = timeline.evident_label(zoned)
    if evident == "end" or re.search(r"\b(start|begin\w*)\b", words(time.name)):
        return evident, ""
    if stated := notes.label([*time.indices, dni]):
        return stated[0], f", as line {stated[1]} says"
    names = [plain(cell) for cell in notes.header.cells]
    if re.search(r"\binstant", names[dni]):
        return "middle", ", because the DNI is that of an instant"
    its_names = names[dni].startswith("direct normal irradiance") and any(
        cell.startswith("temperature_2m") for cell in notes.header.cells
    )
    if evident == "start" and (its_names or any(notes.find("utc_offset_seconds|open-meteo"))):
        return "end", ", as Open-Meteo has it"
    return evident, ""


def _in_our_units(
    record: Record, units: Row, notes: Notes, columns: tuple[int, int], settings: WeatherSettings
) -> Record:
    """Convert by the unit in a column's name, in the row below it, or else in the notes."""
    dni_name, air_name = (f"{notes.header.cells[i]} {units.cell(i)}".strip() for i in columns)
    dni, temperature = without_codes(record.dni_w_m2, record.temperature_c)

    per_row = False

    def to_w_m2(text: str) -> float | None:
        if not (unit := _DNI_UNIT.search(text.lower())):
            return None
        nonlocal per_row
        step_s, per_row = record.timeline.step_s(), unit[2] != "w"
        per_step = {"w": 1, "j": 1 / step_s}.get(unit[2], 3600 / step_s)
        return {"": 1, "k": 1e3, "m": 1e6}[unit[1]] * per_step * (1e4 if unit[3] else 1)

    factor = to_w_m2(dni_name)
    if factor is None:
        factor = notes.unit(columns[0], r"dni|irradia\w+|radiation", to_w_m2) or 1
        if math.isclose(factor, settings.dni_scale, rel_tol=0.25):
            factor = 1  # the scenario converts it already
    if factor != 1:
        record.notices.append(f"{dni_name} is multiplied by {factor:g}, to give W/m².")

    if per_row:  # an amount of energy is spread over its own row's step, which may change
        dni = dni * record.timeline.step_s() / steps_s(record.timeline, record.label)

    scale = _scale(air_name) or notes.unit(columns[1], "temperatures?", _scale)
    if scale == "k":
        temperature = temperature - 273.15
        record.notices.append("Temperatures are converted from kelvin.")
    elif scale == "f":
        temperature = (temperature - 32) / 1.8
        record.notices.append("Temperatures are converted from °F.")
    return replace(record, dni_w_m2=dni * factor, temperature_c=temperature)


def _scale(text: str) -> str | None:
    """The first letter of the scale of temperature that ends a text, or stands in brackets."""
    parts = [text, *re.findall(r"[(\[]([^)\]]*)", text)]
    return next((found[1][0] for part in parts if (found := _DEGREES.search(plain(part)))), None)
