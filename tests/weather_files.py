"""One made-up year at Seville, written in each weather format as its producer would."""

import json
from functools import cache

import numpy as np
import pandas as pd

from csp_moo.inputs.weather.year import read_weather
from csp_moo.scenario.weather import WeatherSettings

SITE = {"latitude": 37.4, "longitude": -5.9, "utc_offset": 1}
HOUR = pd.Timedelta(hours=1)
STARTS = pd.date_range("2019-01-01", periods=8760, freq="h")  # in standard time
UTC = (STARTS - HOUR).tz_localize("UTC")


def _clear_sky_w_m2():
    """Hourly means, from Cooper's declination and a two-term equation of time."""
    hours = (np.arange(8760 * 6) + 0.5) / 6
    day = 2 * np.pi * (hours / 24 - 80) / 365
    equation_h = (9.87 * np.sin(2 * day) - 7.53 * np.cos(day) - 1.5 * np.sin(day)) / 60
    angle = np.radians(15 * (hours - SITE["utc_offset"] + equation_h - 12) + SITE["longitude"])
    declination, latitude = np.radians(23.45) * np.sin(day), np.radians(SITE["latitude"])
    up = np.sin(latitude) * np.sin(declination)
    up += np.cos(latitude) * np.cos(declination) * np.cos(angle)
    return (1100 * np.exp(-0.14 / np.maximum(up, 1e-3))).reshape(-1, 6).mean(axis=1)


_random = np.random.default_rng(0)
DNI = (_clear_sky_w_m2() * _random.uniform(0.5, 1, 365).repeat(24)).round()
TEMPERATURE = (15 - 14 * np.cos(np.arange(8760) / 1394) + _random.normal(0, 2, 8760)).round(1)


def _lines(head, template, stamps, dni=DNI, temperature=TEMPERATURE):
    rows = (
        template.format(t=t, h=t.hour + 1, dni=d, air=a)
        for t, d, a in zip(stamps.to_pydatetime(), dni, temperature, strict=True)
    )
    return "\n".join([*head, *rows]) + "\n"


def table(stamps=STARTS, dni=DNI, temperature=TEMPERATURE, header="time,DNI,temperature"):
    return _lines([header], "{t},{dni:.10g},{air:.10g}", stamps, dni, temperature)


def epw(stamps=STARTS, dni=DNI, temperature=TEMPERATURE, minute="60", comment=""):
    head = [
        "LOCATION,Écija,-,ESP,made up,083910,37.4,-5.9,1.0,31.0",
        "DESIGN CONDITIONS,0",
        "TYPICAL/EXTREME PERIODS,0",
        "GROUND TEMPERATURES,0",
        "HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0",
        "COMMENTS 1,",
        f"COMMENTS 2,{comment}",
        "DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31",
    ]
    row = "{t.year},{t.month},{t.day},{h}," + minute
    row += ",?9?9,{air:.10g},99.9,999,999999,9999,9999,9999,9999,{dni:.10g},9999,999999"
    return _lines(head, row, stamps, dni, temperature)


def _typical(stamps):
    """Each month from another year, February from a leap year."""
    years = [1988, 1996, 1977, 2003, 1991, 1985, 1999, 1981, 2001, 1979, 1994, 1983]
    return pd.DatetimeIndex([t.replace(year=years[t.month - 1]) for t in stamps.to_pydatetime()])


def tmy3(dni=DNI, temperature=TEMPERATURE, minute="00"):
    head = [
        '083910,"ECIJA, TOWN",SE,1.0,37.4,-5.9,31',
        "Date (MM/DD/YYYY),Time (HH:MM),ETRN (W/m^2),DNI (W/m^2),DNI source,DNI uncert (%),"
        "DN illum (lx),Dry-bulb (C),Dry-bulb source,Dew-point (C)",
    ]
    row = "{t:%m/%d/%Y},{h:02}:" + minute + ",1415,{dni:.10g},1,9,-9900,{air:.10g},A,-9900"
    return _lines(head, row, _typical(STARTS), dni, temperature)


def tmy2():
    head = [" 08391 ECIJA                  SE   1 N 37 24 W   5 54    31"]
    row = " {t:%y%m%d}{h:02}" + "0" * 12 + "?0{dni:04.0f}?0" + "0" * 38 + "{air:04.0f}A7"
    return _lines(head, row, _typical(STARTS), DNI, TEMPERATURE * 10)


def sam_old():
    head = [
        "Source,Location ID,City,State,Country,Latitude,Longitude,Time Zone,Elevation",
        "TMY2,8391,Ecija,-,ESP,37.4,-5.9,1,31",
        "Year,Month,Day,Hour,GHI,Beam,Tdew,Tdry",
    ]
    return _lines(head, "{t.year},{t.month},{t.day},{t.hour},5,{dni:.10g},1.5,{air:.10g}", STARTS)


def nsrdb(zone=1):
    head = [
        "Source,Latitude,Longitude,Time Zone,Local Time Zone,Clearsky DNI Units,DNI Units",
        f"NSRDB,37.4,-5.9,{zone},1,w/m2,w/m2",
        "Year,Month,Day,Hour,Minute,Clearsky DNI,DNI,Dew Point,Temperature,,",
    ]
    row = "{t.year},{t.month},{t.day},{t.hour},30,900,{dni:.10g},1.5,{air:.10g},,"
    return _lines(head, row, STARTS, *np.roll([DNI, TEMPERATURE], zone - 1, axis=1))


_IN_UTC = np.roll([DNI, TEMPERATURE], -1, axis=1)


def pvgis_csv():
    head = [
        "Latitude (decimal degrees): 37.400",
        "Longitude (decimal degrees): -5.900",
        "Irradiance Time Offset (h): 0.5",
        "month,year",
        "1,1988",
        "time(UTC),T2m,G(h),Gb(n)",
    ]
    rows = _lines(head, "{t:%Y%m%d:%H%M},{air},5.0,{dni}", _typical(STARTS), *_IN_UTC)
    return rows + "\nT2m: 2-m air temperature (degree Celsius)\nGb(n): Beam/direct irradiance\n"


def pvgis_json():
    site = {"latitude": 37.4, "longitude": -5.9, "irradiance_time_offset": 0.5}
    hours = [
        {"time(UTC)": stamp, "T2m": air, "Gb(n)": dni}
        for stamp, dni, air in zip(STARTS.strftime("%Y%m%d:%H%M"), *_IN_UTC, strict=True)
    ]
    return json.dumps({"inputs": {"location": site}, "outputs": {"tmy_hourly": hours}})


def pvgis_epw():
    return epw(STARTS, *_IN_UTC, minute="0", comment="Irradiance Time Offset (h):-0.5")


# The text of each format, and the keys that it needs.
FORMATS = {
    "EPW": (cache(epw), {}),
    "TMY3": (cache(tmy3), {}),
    "TMY2": (cache(tmy2), {}),
    "SAM": (cache(sam_old), {}),
    "NSRDB": (cache(nsrdb), {}),
    "NSRDB in UTC": (lambda: nsrdb(zone=0), {}),
    "PVGIS CSV": (cache(pvgis_csv), {"utc_offset": 1}),
    "PVGIS JSON": (cache(pvgis_json), {"utc_offset": 1}),
    "PVGIS EPW": (pvgis_epw, {"utc_offset": 1}),
    "table": (cache(table), SITE),
}


def read(folder, content, tariff_zone=None, **keys):
    """The name has no suffix, because only the content may tell the format."""
    path = folder / "site"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_weather(WeatherSettings(file=str(path), **keys), tariff_zone)


def assert_is_the_year(weather):
    np.testing.assert_allclose(weather.dni_w_m2, DNI, atol=1e-6)
    np.testing.assert_allclose(weather.temperature_c, TEMPERATURE, atol=1e-6)
    assert {name: getattr(weather, name) for name in SITE} == SITE
