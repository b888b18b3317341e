"""Whether a weather year can be true: its units, and its daylight against the sun."""

import numpy as np

from csp_moo.arrays import FloatArray
from csp_moo.errors import InputError
from csp_moo.inputs.weather.sun import daylight_delay_minutes, sun_vectors
from csp_moo.inputs.weather.table import Record, without_codes
from csp_moo.scenario.weather import WeatherSettings

_LEAST_PEAK_W_M2 = 600  # catches Wh/m² per half-hour
_MAX_DELAY_MINUTES = 20


def plausible(
    record: Record, settings: WeatherSettings, notices: list[str]
) -> tuple[FloatArray, FloatArray]:
    """DNI and temperature without missing-value codes, unless their units cannot be right."""
    dni, temperature = without_codes(record.dni_w_m2, record.temperature_c)
    dni = dni * settings.dni_scale
    where, highest = record.timeline.where, np.nan_to_num(dni).max()
    if 0 < highest < 5:
        raise InputError(
            f"{where(int(np.nanargmax(dni)))}: the highest DNI is {highest:g}, which looks like "
            "kW/m². Give W/m², or set weather.dni_scale = 1000."
        )
    if (bad := (dni > 1500) | (dni < -50)).any():
        row = int(bad.argmax())
        raise InputError(
            f"{where(row)}: a DNI of {dni[row]:g} W/m² is impossible. Check the unit and "
            "weather.dni_scale, or empty the cell if it is a code."
        )
    if (bad := (temperature > 60) | (temperature < -80)).any():
        row = int(bad.argmax())
        unit = "kelvin" if np.nanmin(temperature) > 190 else "tenths of a degree or in °F"
        raise InputError(
            f"{where(row)}: an air temperature of {temperature[row]:g} °C is impossible. If the "
            f"column is in {unit}, convert it to °C; if this is a code, empty the cell."
        )
    if 0 < highest < _LEAST_PEAK_W_M2:
        notices.append(
            f"The highest DNI is only {highest:g} W/m². If the unit is another, set "
            "weather.dni_scale."
        )
    if len(distinct := np.unique(temperature[~np.isnan(temperature)])) == 1:
        notices.append(f"The air temperature is {distinct[0]:g} °C all year. Is that a code?")
    if (dni < 0).any():
        notices.append(f"{(dni < 0).sum():,} slightly negative DNI values are taken as 0.")
    return np.maximum(dni, 0) + 0.0, temperature


def timing_notices(
    dni: FloatArray, latitude: float, longitude: float, utc_offset: float, settings: WeatherSettings
) -> list[str]:
    """Warnings if the daylight does not fit the sun at this site."""
    summer, winter = daylight_delay_minutes(dni, latitude, longitude, utc_offset)
    if 40 < abs(summer - winter) < 80:
        return [
            f"Daylight moves by {abs(summer - winter):.0f} minutes between summer and winter, "
            "as in clock time. If so, set weather.timezone."
        ]
    delays = [delay for delay in (summer, winter) if not np.isnan(delay)]
    if not delays:
        return _night_notices(dni, latitude, longitude, utc_offset)
    delay = delays[0] if np.ptp(delays) > 720 else float(np.mean(delays))
    if abs(delay) <= _MAX_DELAY_MINUTES:
        return _night_notices(dni, latitude, longitude, utc_offset)
    # Files are mistimed by half hours, and the measure is only good to about ten minutes.
    shift = settings.time_shift_minutes - 30 * round(delay / 30)
    return [
        f"Daylight is centred {abs(delay):.0f} minutes {'after' if delay > 0 else 'before'} solar "
        f"noon. If the site is right, weather.time_shift_minutes = {shift:g} would correct it."
    ]


def _night_notices(
    dni: FloatArray, latitude: float, longitude: float, utc_offset: float
) -> list[str]:
    """In the wrong hemisphere noon is right, but the days are too long or too short."""
    night = sun_vectors(latitude, longitude, utc_offset)[2] < np.sin(np.radians(-5))
    share = dni[night].sum() / max(dni.sum(), 1)
    if share < 0.01:
        return []
    return [
        f"{share:.1%} of the DNI falls at night. "
        "Check the DNI column, and the latitude and its sign (weather.latitude)."
    ]
