"""Weather tables as services and stations write them: notes, names, codes and impossible values."""

import numpy as np
import pandas as pd
import pytest
from weather_files import (
    DNI,
    HOUR,
    SITE,
    STARTS,
    TEMPERATURE,
    assert_is_the_year,
    read,
    table,
    tmy2,
    tmy3,
)

from csp_moo import InputError
from csp_moo.inputs.weather.year import described_weather

NOON = 24 * 180 + 12
TEN_DAYS = np.arange(8760) // 240 == 15
IN_UTC = STARTS - HOUR
NAMES = "time,DNI,TEMP"


def noted(notes, stamps=STARTS, dni=DNI, air=TEMPERATURE, names=NAMES):
    return table(stamps, dni, air, f"{notes}\n{names}")


def said(weather):
    return " ".join(weather.notices)


@pytest.mark.parametrize(
    ("notes", "north", "east"),
    [
        ("#Latitude: 37.4\n#Longitude: -5.9", 37.4, -5.9),
        (
            "# Latitude (positive North, ISO 19115): 37.4\n# Longitude (positive East): -5.9",
            37.4,
            -5.9,
        ),
        ("Location: Latitude  -37.4   Longitude 354.1\nlat/lon region = 30 meters", -37.4, -5.9),
        ("#Latitude,37.4\n#Longitude,-5.9", 37.4, -5.9),
        ("# lat=37,4 S; lon=5,9 W", -37.4, -5.9),
        ("# Latitude 37°24'N Longitude 5°54'00\" W", 37.4, -5.9),
        ("# Lat/Lon: 37.4, -5.9", 37.4, -5.9),
        ("# Site: Ecija (37.4°N, 5.9°W)", 37.4, -5.9),
        ("Name,Latitude [°N],Longitude [°W]\nEcija,37.4,5.9", 37.4, -5.9),
    ],
)
def test_the_site_in_the_notes(tmp_path, notes, north, east):
    weather = read(tmp_path, noted(notes), utc_offset=1)
    assert (weather.latitude, weather.longitude) == pytest.approx((north, east))
    assert "The site is taken as" in said(weather)


@pytest.mark.parametrize(
    ("notes", "ahead_h"),
    [
        ("#Time - Time of measurement, time reference UTC+0, time step 60 min", 0),
        ("# Time reference: Universal time (UT)", 0),
        ("Dates (month/day/year): 01/01/2019 through 12/31/2019 in UTC", 0),
        ("NASA/POWER\nDates: 01/01/2019 through 12/31/2019 in LST", 0),
        ("#Time Zone,1\n#Time reference,UT+3", 3),
        ("# Time zone: -7", -7),
        ("# Time zone: UTC + 5.5", 5.5),
        ("# UTC offset (h): +05:30", 5.5),
        ("# Exported at 10:00 UTC", 1),
        ("Hourly means (UTC)", 0),
        ("Created 2020-01-05 10:00 (UTC)", 1),
        ("Station 12 (West)", 1),
        ("# Time zone: MST (Milford, UT)", -7),
        ("Means of 2019 in W/m2 as of 10:00 UTC", 1),
        ("# Time zone: ACST", 9.5),
        ("# utc_offset_seconds: 7,200", 2),
        ("# utc_offset_seconds: 7.2E+03", 2),
    ],
)
def test_the_zone_in_the_notes(tmp_path, notes, ahead_h):
    text = noted(notes, IN_UTC + ahead_h * HOUR)
    assert_is_the_year(read(tmp_path, text, time_label="start", **SITE))


@pytest.mark.parametrize(
    "text",
    [
        table(IN_UTC, header="Time (UT),DNI,TEMP"),
        table(IN_UTC, header="Heure TU,DNI,TEMP"),
        table(IN_UTC, header=f"{NAMES}\nUTC,W/m2,C"),
        table(IN_UTC) + "\nAll times are in UTC\n",
    ],
    ids=["UT", "TU", "row of units", "below the table"],
)
def test_the_zone_elsewhere(tmp_path, text):
    assert_is_the_year(read(tmp_path, text, **SITE))


@pytest.mark.parametrize(
    ("name", "w_m2"),
    [
        ("DNI (Btu/h-ft2)", 3.154591),
        ("DNI [Btu/ft²]", 3.154591),
        ("DNI (kcal/m2h)", 1.163),
        ("DNI (Ly)", 41840 / 3600),
        ("DNI (ly/min)", 41840 / 60),
        ("DNI (W/ft2)", 10.76391),
        ("DNI (mW/cm2)", 10),
        ("DNI (0.01 MJ/m2)", 1e4 / 3600),
        ("DNI (kJ/hr.m2)", 1 / 3.6),
    ],
)
def test_other_units_of_dni(tmp_path, name, w_m2):
    text = table(dni=DNI / w_m2, header=f"time,{name},TEMP")
    for keys in ({}, {"dni_scale": w_m2}):  # it is never converted twice
        np.testing.assert_allclose(read(tmp_path, text, **SITE, **keys).dni_w_m2, DNI, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "air"),
    [
        ("TempF", TEMPERATURE * 1.8 + 32),
        ("Temp (0.1 °C)", TEMPERATURE * 10),
        ("Temp (to 0.1 °C)", TEMPERATURE),
    ],
)
def test_other_units_of_temperature(tmp_path, name, air):
    assert_is_the_year(read(tmp_path, table(temperature=air, header=f"time,DNI,{name}"), **SITE))


@pytest.mark.parametrize("names", ["DNI_clr,TEMP", "DNI,T_dp", "DNI,Temperatura de rocío"])
def test_another_quantity_is_not_taken(tmp_path, names):
    with pytest.raises(InputError, match=r"weather\.(dni|temperature)_column"):
        read(tmp_path, table(header=f"time,{names}"), **SITE)


def test_the_columns_are_named(tmp_path):
    summary = read(tmp_path, table(header="when,BNI,Ta"), **SITE).summary()
    shown = described_weather("a.csv", summary)["Columns"]
    assert shown == "DNI from 'BNI', air from 'Ta', time from 'when'"


def test_a_campbell_logger_stamps_the_end(tmp_path):
    text = noted("TOA5,Station,CR1000", dni=np.roll(DNI, 1), air=np.roll(TEMPERATURE, 1))
    assert_is_the_year(read(tmp_path, text, **SITE))


def test_solar_time_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 1: the stamps are in solar time"):
        read(tmp_path, noted("# Time reference: True solar time (TST)"), **SITE)


@pytest.mark.parametrize(
    ("notes", "late_h"),
    [
        ("# Time zone: UTC\n# Stamps mark the end of the averaging interval", 1),
        ("# Time zone: UTC\n# DNI: mean of the preceding hour", 1),
        ("# Time zone: UTC\n# TEMP: mean of the preceding hour", 0),
        ("# Time zone: UTC\n# End of period: 2019-12-31", 0),
        ("# Time zone: UTC\n# time: beginning/end of the time period", 0),
    ],
)
def test_the_point_of_the_interval_in_the_notes(tmp_path, notes, late_h):
    assert_is_the_year(read(tmp_path, noted(notes, IN_UTC + late_h * HOUR), **SITE))


@pytest.mark.parametrize(("name", "late_h"), [("", 1), ("_instant", 0.5)])
def test_open_meteo_downloaded_in_summer(tmp_path, name, late_h):
    notes = "latitude,longitude,utc_offset_seconds,timezone\n37.4,-5.9,7200,Europe/Madrid\n"
    names = f"time,direct_normal_irradiance{name} (W/m²),temperature_2m (°C)"
    assert_is_the_year(read(tmp_path, noted(notes, IN_UTC + (2 + late_h) * HOUR, names=names)))


def test_solaranywhere(tmp_path):
    notes = '0,Ecija,NA,1,37.4,-5.9,31,"Type: Timeseries / Averaging Method: End of Period"'
    names = "ObservationTime(GMT),Direct Normal Irradiance (DNI) W/m2,AmbientTemperature (deg C)"
    assert_is_the_year(read(tmp_path, noted(notes, IN_UTC + HOUR, names=names)))


@pytest.mark.parametrize(
    ("notes", "keys"),
    [
        ("#DNI - Direct normal irradiation [kWh/m2]\n#TEMP - Air temperature at 2 m [K]", {}),
        ("# Annual DNI: 2100 kWh/m2\n# Units: irradiance in kW/m², temperature in kelvin", {}),
        ("# 2. DNI. Beam (kW m-2)\n# 3. TEMP (K) at 2 m", {"dni_scale": 1000}),
    ],
)
def test_units_in_the_notes(tmp_path, notes, keys):
    text = noted(notes, dni=DNI / 1000, air=TEMPERATURE + 273.15)
    assert_is_the_year(read(tmp_path, text, **SITE, **keys))


@pytest.mark.parametrize(
    "names",
    [
        ",dni,temp_air",
        "# time,BNI,T2M",
        "time,G_Bn,Ta",
        "time,ALLSKY_SFC_SW_DNI,2m temperature",
        "time,DirectNormalIrradiance,AirTemp",
        "time,Direct NIP [W/m^2],Tower Dry Bulb Temp [deg C]",
        "Date/Time,DIR [W/m**2],T2 [°C]",
    ],
)
def test_names_of_columns(tmp_path, names):
    assert_is_the_year(read(tmp_path, table(header=names), **SITE))


def test_means_are_chosen_and_the_site_may_be_columns(tmp_path):
    columns = {"DNI_Max": DNI + 9, "DNI_Avg": DNI, "Clear sky BNI": 900, "AirTC": TEMPERATURE}
    frame = pd.DataFrame(columns | {"lat": 37.4, "lon": -5.9}, index=STARTS)
    assert_is_the_year(read(tmp_path, frame.to_csv(), utc_offset=1))


@pytest.mark.parametrize("end", [',31,"a note"', ",31,7", ""])
def test_tmy3_with_more_or_fewer_cells(tmp_path, end):
    assert_is_the_year(read(tmp_path, tmy3().replace("-5.9,31\n", f"-5.9{end}\n", 1)))


def test_tmy2_with_more_digits(tmp_path):
    text = tmy2().replace(" 08391 ", " 083910", 1)
    assert_is_the_year(read(tmp_path, text))
    assert_is_the_year(read(tmp_path, text.replace("\n ", "\n 19")))


@pytest.mark.parametrize(
    ("notes", "code"),
    [("# No data value: 999", 999), ("# 99 = missing", 99), ("#", -9), ("#", -1), ("#", 2500)],
)
@pytest.mark.parametrize("night", [0, -2])
def test_ten_days_of_a_code_are_a_gap(tmp_path, notes, code, night):
    dni = np.where(TEN_DAYS, code, np.where(DNI == 0, night, DNI))
    with pytest.raises(InputError, match="DNI is missing for 240 hours"):
        read(tmp_path, noted(notes, dni=dni), **SITE)


def test_the_code_of_one_column_is_data_in_another(tmp_path):
    air = np.where(TEN_DAYS, -9, TEMPERATURE)
    weather = read(tmp_path, noted("#DNI - Beam, no data value -9", air=air), **SITE)
    np.testing.assert_allclose(weather.temperature_c, air)


@pytest.mark.parametrize("value", [2500, -9, -1, -70])
def test_an_impossible_value_is_bridged(tmp_path, value):
    dni, air = DNI.copy(), TEMPERATURE.copy()
    dni[NOON], air[NOON] = value, 85
    weather = read(tmp_path, table(dni=dni, temperature=air), **SITE)
    assert weather.dni_w_m2[NOON] == (DNI[NOON - 1] + DNI[NOON + 1]) / 2
    assert weather.temperature_c[NOON] == pytest.approx((air[NOON - 1] + air[NOON + 1]) / 2)
    assert f"the first is {value}, at 2019-06-30 12:00" in said(weather)


def test_a_sensors_offset_is_zero_at_night_and_under_cloud(tmp_path):
    true = np.where(np.arange(8760) // 24 % 9 == 0, 0, DNI)
    offset = np.random.default_rng(1).uniform(-3, -0.1, 8760).round(2)
    weather = read(tmp_path, table(dni=np.where(true == 0, offset + 0.001, true)), **SITE)
    np.testing.assert_allclose(weather.dni_w_m2, true)


def test_a_few_negative_nights_are_zero(tmp_path):
    dni = np.where((DNI == 0) & TEN_DAYS, -2, DNI)
    assert_is_the_year(read(tmp_path, table(dni=dni), **SITE))


def test_fahrenheit_at_a_cold_site_is_no_handful_of_spikes(tmp_path):
    air = TEMPERATURE * 1.8 + 32
    with pytest.raises(InputError, match="°F"):
        read(tmp_path, table(temperature=air - np.quantile(air, 0.995) + 60), **SITE)
