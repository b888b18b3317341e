"""Weather files: each format's timing, repairs and refusals, and the reference files."""

import re
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
import resaving
from running import DESIGN
from weather_files import (
    DNI,
    FORMATS,
    HOUR,
    SITE,
    STARTS,
    TEMPERATURE,
    UTC,
    assert_is_the_year,
    epw,
    pvgis_csv,
    read,
    table,
    tmy3,
)

from csp_moo import InputError, evaluate, load_scenario
from csp_moo.inputs.weather.year import read_weather
from csp_moo.scenario.weather import WeatherSettings

NOON = 24 * 180 + 12  # 30 June
CLOCK = UTC.tz_convert("Europe/Madrid").tz_localize(None)
PLACE = {"latitude": 37.4, "longitude": -5.9}


def changed(values, where, value):
    values = values.copy()
    values[where] = value
    return values


def said(weather):
    return " ".join(weather.notices)


def finer(per_hour):
    """Steps whose means are the hourly year's."""
    stamps = pd.date_range(STARTS[0], periods=8760 * per_hour, freq=HOUR / per_hour)
    wobble = np.tile([0.875, 1.125], 8760 * per_hour // 2)
    return stamps, DNI.repeat(per_hour) * wobble, TEMPERATURE.repeat(per_hour)


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_same_hours(tmp_path, name):
    text, keys = FORMATS[name]
    weather = read(tmp_path, text(), **keys)
    assert_is_the_year(weather)
    assert len(weather.notices) == (name == "table")  # which names its assumption


@pytest.mark.parametrize("resave", resaving.AS_TEXT)
@pytest.mark.parametrize("name", ["EPW", "TMY3", "NSRDB", "PVGIS CSV", "table"])
def test_resaved_files_give_the_clean_result(tmp_path, name, resave):
    text, keys = FORMATS[name]
    assert_is_the_year(read(tmp_path, resave(text()), **keys))


def test_a_workbook(tmp_path):
    assert_is_the_year(read(tmp_path, resaving.xlsx(table()), **SITE))


@pytest.mark.parametrize(
    ("stamps", "header", "keys"),
    [
        pytest.param(STARTS + HOUR, "time", {}, id="ends"),
        pytest.param(STARTS + HOUR / 2, "time", {}, id="middles"),
        pytest.param(UTC + HOUR, "PeriodEnd", {}, id="named ends"),
        pytest.param(UTC + HOUR, "time", {"time_label": "end"}, id="ends by key"),
        pytest.param(UTC.tz_localize(None), "time (UTC)", {}, id="UTC in the header"),
        pytest.param(UTC.tz_localize(None), "# Time zone: UTC\ntime", {}, id="UTC in a title"),
        pytest.param(UTC.tz_convert("Europe/Madrid"), "time", {}, id="offsets"),
        pytest.param(CLOCK, "time", {"timezone": "Europe/Madrid"}, id="clock time"),
    ],
)
def test_the_stamps_of_a_plain_table(tmp_path, stamps, header, keys):
    text = table(stamps, header=f"{header},DNI,temperature")
    assert_is_the_year(read(tmp_path, text, **SITE, **keys))


def test_newest_rows_first(tmp_path):
    text = table(CLOCK[::-1], DNI[::-1], TEMPERATURE[::-1])
    assert_is_the_year(read(tmp_path, text, timezone="Europe/Madrid", **PLACE))


def test_a_spreadsheet_turns_the_24th_hour_of_tmy3_into_0(tmp_path):
    assert_is_the_year(read(tmp_path, tmy3().replace(",24:00,", ",00:00,")))


def test_tmy3_stamps_off_the_hour_still_number_hours(tmp_path):
    weather = read(tmp_path, tmy3(minute="50"))
    assert_is_the_year(weather)
    assert "01:50" in said(weather)


def test_instants_on_the_hour_are_shared_between_two_hours(tmp_path):
    weather = read(tmp_path, pvgis_csv().replace("(h): 0.5", "(h): 0"), utc_offset=1)
    np.testing.assert_allclose(weather.dni_w_m2, (DNI + np.roll(DNI, -1)) / 2)


@pytest.mark.parametrize(
    ("keys", "zone", "offset_h"),
    [({"utc_offset": 2}, "Europe/Madrid", 2), ({}, "Europe/Madrid", 1), ({}, None, 0)],
)
def test_the_standard_time_of_a_utc_file(tmp_path, keys, zone, offset_h):
    weather = read(tmp_path, FORMATS["PVGIS CSV"][0](), zone, **keys)
    assert weather.utc_offset == offset_h
    np.testing.assert_allclose(weather.dni_w_m2, np.roll(DNI, offset_h - 1))
    assert ("weather.utc_offset or tariff.timezone" in said(weather)) == (zone is None)


@pytest.mark.parametrize("late_minutes", [-60, 30, 360])
def test_the_named_shift_corrects_a_mistimed_file(tmp_path, late_minutes):
    text = table(STARTS + pd.Timedelta(minutes=late_minutes))
    keys = SITE | {"time_label": "start"}
    (shift,) = re.findall(r"time_shift_minutes = (\S+)", said(read(tmp_path, text, **keys)))
    corrected = read(tmp_path, text, time_shift_minutes=float(shift), **keys)
    assert_is_the_year(corrected)
    assert not corrected.notices


def test_unstated_clock_time_is_noticed(tmp_path):
    with pytest.raises(InputError, match="2019-10-27 02:00.*set weather.timezone"):
        read(tmp_path, table(CLOCK), **SITE)
    once = ~CLOCK.duplicated()
    weather = read(tmp_path, table(CLOCK[once], DNI[once], TEMPERATURE[once]), **SITE)
    assert "as in clock time" in said(weather)


def test_the_wrong_hemisphere_is_noticed(tmp_path):
    assert "falls at night" in said(read(tmp_path, FORMATS["EPW"][0](), latitude=-37.4))


def test_a_column_that_is_no_sunlight_is_noticed(tmp_path):
    assert "falls at night" in said(read(tmp_path, table(dni=DNI * 0 + 950), **SITE))


@pytest.mark.parametrize("minutes", [(0, 30), (30, 60), (30, 0)])
def test_epw_with_two_records_an_hour(tmp_path, minutes):
    text = epw(*finer(2), minute="%d") % (minutes * 8760)
    assert_is_the_year(read(tmp_path, text))


def test_finer_steps_are_averaged_in_proportional_memory(tmp_path):
    def peak_bytes(text):
        tracemalloc.start()
        weather = read(tmp_path, text, **SITE)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert_is_the_year(weather)
        return peak

    read(tmp_path, table(), **SITE)  # imports and caches are not the reader's memory
    assert peak_bytes(table(*finer(4))) < 1.25 * 4 * peak_bytes(table())


@pytest.mark.slow
def test_a_one_minute_year(tmp_path):
    assert_is_the_year(read(tmp_path, table(*finer(60)), **SITE))


def test_29_february_is_dropped(tmp_path):
    stamps = pd.date_range("2020-01-01", periods=8784, freq="h")
    dni, temperature = (np.insert(values, 59 * 24, [7] * 24) for values in (DNI, TEMPERATURE))
    weather = read(tmp_path, epw(stamps, dni, temperature))
    assert_is_the_year(weather)
    assert "29 February" in said(weather)


@pytest.mark.parametrize(
    ("write", "dni_code", "temperature_code"),
    [(epw, 9999, 99.9), (tmy3, -9900, -9900), (table, np.nan, np.nan)],
)
def test_three_missing_hours_are_bridged(tmp_path, write, dni_code, temperature_code):
    gap = slice(NOON, NOON + 3)
    text = write(
        dni=changed(DNI, gap, dni_code), temperature=changed(TEMPERATURE, gap, temperature_code)
    )
    weather = read(tmp_path, text.replace("nan", ""), **SITE)
    for found, true in ((weather.dni_w_m2, DNI), (weather.temperature_c, TEMPERATURE)):
        line = np.linspace(true[NOON - 1], true[NOON + 3], 5)[1:4]
        np.testing.assert_allclose(found, changed(true, gap, line))
    assert "DNI, 3 hours in all, are filled; the first is at 30 June 12:00" in said(weather)


def test_a_dni_of_999_is_data(tmp_path):
    assert read(tmp_path, epw(dni=changed(DNI, NOON, 999))).dni_w_m2[NOON] == 999


def test_longer_gaps_need_leave_and_put_no_sun_into_the_night(tmp_path):
    text = epw(dni=changed(DNI, slice(NOON, NOON + 24), 9999))
    weather = read(tmp_path, text, max_gap_hours=24)
    assert weather.dni_w_m2[NOON + 12] == 0
    assert weather.dni_w_m2[NOON] == (DNI[NOON - 24] + DNI[NOON + 24]) / 2


def test_units_in_the_header_are_converted(tmp_path):
    text = table(STARTS, DNI / 1000, TEMPERATURE + 273.15, "time,DNI [kW/m²],Air temperature (K)")
    assert_is_the_year(read(tmp_path, text, **SITE))


REFUSALS = {
    "weather.dni_scale = 1000": lambda: table(dni=DNI / 1000),
    "line 1\\d: a DNI of .* is impossible": lambda: table(dni=DNI * 3.6),
    "kelvin": lambda: table(temperature=TEMPERATURE + 273.15),
    "tenths": lambda: table(temperature=TEMPERATURE * 10),
    "4 hours from 30 June 12:00.*weather.max_gap_hours": lambda: epw(
        dni=changed(DNI, slice(NOON, NOON + 4), 9999)
    ),
    "missing for 24 hours from 31 December": lambda: "\n".join(table().split("\n")[:-25]),
    "Give a whole year": lambda: table()[:5000],
    "24 hours apart": lambda: table(STARTS[::24], DNI[::24], TEMPERATURE[::24]),
    r"weather.year to one of \[2019, 2020\]": lambda: (
        table() + table(STARTS + 8760 * HOUR, DNI / 2)
    ),
    "no DNI column": lambda: table(header="time,GHI,temperature"),
    "weather.temperature_column": lambda: table(header="time,DNI,dew point"),
    "weather.dni_column to a part of one of": lambda: "time,DNI 1,DNI 2,T\n2019-01-01,0,0,1",
    "more cells than the header": lambda: table().replace(".", ","),
    "more cells than EPW": lambda: epw().replace(",999999\n", ",0,5" * 12 + "\n"),
    "not a whole PVGIS": lambda: FORMATS["PVGIS JSON"][0]()[:-9],
    "line 2 is not as long": lambda: FORMATS["TMY2"][0]().replace("?0", "?", 1),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals_name_the_file_and_the_cause(tmp_path, message):
    with pytest.raises(InputError, match=f"site.*{message}"):
        read(tmp_path, REFUSALS[message](), **SITE)


def test_a_plain_table_needs_its_site(tmp_path):
    with pytest.raises(InputError, match="weather.latitude, weather.longitude"):
        read(tmp_path, table())


@pytest.mark.parametrize("name", ["12839.tm2", "723170TYA.CSV"])
def test_against_the_readers_of_pvlib(name):
    path = Path(pvlib.__file__).parent / "data" / name
    if name.endswith("tm2"):
        data, site = pvlib.iotools.read_tmy2(path)
        dni, temperature = data["DNI"], data["DryBulb"] / 10
    else:
        data, site = pvlib.iotools.read_tmy3(path, map_variables=True)
        dni, temperature = data["dni"], data["temp_air"]
    weather = read_weather(WeatherSettings(file=str(path)))
    np.testing.assert_allclose([weather.dni_w_m2, weather.temperature_c], [dni, temperature])
    assert (weather.latitude, weather.longitude, weather.utc_offset) == pytest.approx(
        (site["latitude"], site["longitude"], site["TZ"])
    )


@pytest.mark.parametrize(
    ("name", "latitude", "longitude", "dni_kwh_m2", "notice"),
    [
        ("ESP_Sevilla.083910_SWEC.epw", 37.42, -5.9, 2089.7, None),
        ("pvgis_tmy_45N_8E.csv", 45, 8, 1591.6, "weather.utc_offset"),
        ("pvgis_tmy_45N_8E.json", 45, 8, 1591.6, "weather.utc_offset"),
        ("pvgis_tmy_45N_8E.epw", 45, 8, 1591.6, "weather.utc_offset"),
        ("nsrdb_psm3_30min.csv", 40.53, -108.54, 2173.1, None),
        ("nsrdb_blythe_psm3_tmy.csv", 33.61, -114.58, 2893.4, "time_shift_minutes = -30"),
        ("sam_daggett_tmy2.csv", 34.867, -116.783, 2791.4, None),
        ("sam_srrl_2020_measured.csv", 39.742, -105.179, 2084.4, None),
        ("epw_30min_guilford.epw", 36.17, -79.94, 1850.1, None),
        ("leap_los_angeles_no_leap_field.epw", 34.212, -118.491, 2289.8, "29 February"),
        ("tmy3_mildura_2010_missingcodes.csv", -34.236, 142.087, 2017.7, "01:50"),
    ],
)
def test_reference_files(reference_data, name, latitude, longitude, dni_kwh_m2, notice):
    weather = read_weather(WeatherSettings(file=str(reference_data / "weather" / name)))
    assert (round(weather.latitude, 3), round(weather.longitude, 3)) == (latitude, longitude)
    assert round(weather.dni_w_m2.sum() / 1000, 1) == dni_kwh_m2
    assert [notice in text for text in weather.notices] == ([True] if notice else [])


def test_the_three_pvgis_files_give_one_net_energy(reference_data):
    keys = {"dispatch.method": "solar_driven", "dispatch.horizon": "days"}
    energies_gwh = [
        evaluate(load_scenario("flat", file, keys), DESIGN).net_energy_gwh
        for file in (reference_data / "weather").glob("pvgis_*")
    ]
    assert len(energies_gwh) == 3
    assert max(energies_gwh) < 1.005 * min(energies_gwh)
