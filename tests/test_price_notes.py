"""What a price table says around its rows, and further ways to write its time."""

import numpy as np
import pandas as pd
import pytest
import weather_files
from price_files import PRICES, QUARTER_PRICES, STANDARD, UTC, assert_is_the_year, read, table

from csp_moo import InputError

HOUR, SECOND = pd.Timedelta(hours=1), pd.Timedelta(seconds=1)
IN_UTC = UTC.tz_localize(None)
FINE = pd.date_range(STANDARD[0], periods=4 * 8760, freq="15min")
HOLED = np.where(np.arange(8760) // 24 == 40, -9999, PRICES)


def rows(header, row, stamps=STANDARD, values=PRICES):
    return "\n".join([header, *map(row, stamps.to_pydatetime(), values)])


def merged(t, price):
    date, hour = f"{t:%d-%m-%Y}" * (t.hour == t.minute == 0), f"{t.hour + 1}" * (t.minute == 0)
    return f"{date},{hour},{t:%H:%M} - {t + HOUR / 4:%H:%M},{price:.2f}"


LAYOUTS = {
    "last minute": lambda: table(STANDARD + HOUR - 60 * SECOND),
    "last second": lambda: table(FINE + HOUR / 4 - SECOND, QUARTER_PRICES),
    "ends, by a title": lambda: table(UTC + HOUR, header="Prices are hour ending\ntime,price"),
    "zone in a title": lambda: table(IN_UTC, header="Day-ahead prices (UTC)\ntime,price"),
    "zone as a number": lambda: table(IN_UTC + 2 * HOUR, header="# UTC offset: 2\ntime,price"),
    "zone as a letter": lambda: table(IN_UTC, header="Time (Z),price"),
    "zone among units": lambda: table(IN_UTC, header="time,price\n(UTC),(EUR/MWh)"),
    "unit below": lambda: table(prices=PRICES / 10) + "\nPrices in ct/kWh\n",
    "another unit below": lambda: table() + "\nRevenue in k€ and volumes in kWh are left out\n",
    "merged cells": lambda: rows("Date,Hour,Time Block,MCP", merged, FINE, QUARTER_PRICES),
    "spans with h": lambda: rows(
        "Día;Hora;Precio", lambda t, p: f"{t:%d/%m/%Y;%H}h - {t.hour + 1:02}h;{p}"
    ),
    "MM twice": lambda: rows(
        "YYYY,MM,DD,hh,mm,price", "{:%Y,%m,%d,%H,%M},{:.2f}".format, FINE, QUARTER_PRICES
    ),
    "year and month": lambda: rows("MES_REFERENCIA;DIA;HORA;PLD", "{:%Y%m;%d;%H};{}".format),
    "two Unix times": lambda: rows(
        "start_timestamp,end_timestamp,marketprice",
        lambda t, p: f"{t.timestamp():.0f},{t.timestamp() + 3600:.0f},{p}",
        UTC,
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout(tmp_path, layout):
    assert_is_the_year(read(tmp_path, LAYOUTS[layout]()))


def test_prevailing_time_follows_the_clock(tmp_path):
    clock = (UTC + 9 * HOUR).tz_convert("America/Los_Angeles").tz_localize(None)
    assert_is_the_year(read(tmp_path, table(clock, header="Time (PPT),price"), -8))


def test_a_stated_code_is_no_price(tmp_path):
    with pytest.raises(InputError, match=r"24 hour\(s\) have no price, the first at 10 February"):
        read(tmp_path, table(prices=HOLED, header="# Missing values are -9999\ntime,price"))


def test_what_looks_like_a_code_gets_a_notice(tmp_path):
    assert "24 price(s) such as -9999 look like" in read(tmp_path, table(prices=HOLED)).notices[0]
    usual = np.append(9999, 10 * PRICES[1:])
    assert "code" not in " ".join(read(tmp_path, table(prices=usual)).notices)


def test_merged_dates_keep_their_lines(tmp_path):
    def row(t, dni):
        return f"{f'{t:%Y-%m-%d}' * (t.hour == 0)},{t:%H:%M},{dni},20"

    text = rows("Title\n\nDate,Time,DNI,Temp", row, weather_files.STARTS, weather_files.DNI)
    weather = weather_files.read(tmp_path, text, **weather_files.SITE)
    np.testing.assert_allclose(weather.dni_w_m2, weather_files.DNI)
    with pytest.raises(InputError, match="line 8763: '20x'"):
        weather_files.read(tmp_path, text + "x", **weather_files.SITE)
