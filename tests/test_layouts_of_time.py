"""One year of prices, or of weather, in the many ways that producers lay out its time."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
import resaving
import weather_files
from hypothesis import given, settings
from hypothesis import strategies as st
from price_files import (
    CLOCK,
    OFFSETS,
    PRICES,
    QUARTER_PRICES,
    QUARTERS,
    STANDARD,
    UTC,
    ZONE,
    assert_is_the_year,
    bare,
    omie_days,
    read,
    table,
)
from weather_files import DNI, SITE, STARTS, TEMPERATURE

from csp_moo import InputError

HOUR = pd.Timedelta(hours=1)
MADRID = {"timezone": ZONE}
FINE = QUARTERS.tz_convert("Etc/GMT-1").tz_localize(None)
BY_MONTH = np.arange(288.0).reshape(12, 24) * 1.5 + 20


def lines(header, *columns):
    return "\n".join([header, *map(",".join, zip(*(map(str, c) for c in columns), strict=True))])


def since_midnight(clock):
    return pd.Series(1, index=clock.date).groupby(level=0).cumsum().to_numpy()


def workbook(sheets):
    book, out = openpyxl.Workbook(write_only=True), io.BytesIO()
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.split("\n"):
            sheet.append(line.split(","))
    book.save(out)
    return out.getvalue()


DATES = {
    "Date": lambda t: t.strftime("%Y-%m-%d"),
    "Data": lambda t: t.strftime("%Y%m%d"),
    "Delivery Date": lambda t: t.strftime("%m/%d/%Y"),
    "OPR_DT": lambda t: t.strftime("%d%b%Y"),
    "Jahr,Monat,Tag": lambda t: t.strftime("%Y,%m,%d"),
    "Month,Day": lambda t: t.strftime("%B,%d"),
    "Year,DOY": lambda t: t.strftime("%Y,%j"),
}
# A header, the steps in an hour, and the cells for a start.
TIMES = [
    ("Hour", 1, lambda t: t.hour),
    ("Ora", 1, lambda t: t.hour + 1),
    ("HE", 1, lambda t: [f"HE{h + 1:02}" for h in t.hour]),
    ("Hour Ending", 1, lambda t: [f"{h + 1:02}:00" for h in t.hour]),
    ("Hours", 1, lambda t: [f"{h:02} - {(h + 1) % 24:02}" for h in t.hour]),
    ("Uur", 1, lambda t: t.hour + 1),
    ("Clock", 4, lambda t: 100 * t.hour + t.minute),
    ("SP", 2, lambda t: 2 * t.hour + t.minute // 30 + 1),
    ("Block", 4, lambda t: 4 * t.hour + t.minute // 15 + 1),
    ("Index of day", 2, lambda t: 2 * t.hour + t.minute // 30),
    ("Hour,Minute", 2, lambda t: t.strftime("%H,%M")),
    ("Hour,Quarter", 4, lambda t: [f"{x.hour},Q{x.minute // 15 + 1}" for x in t]),
    (
        "Delivery Hour,Delivery Interval",
        4,
        lambda t: [f"{x.hour + 1},{x.minute // 15 + 1}" for x in t],
    ),
    ("Hour,Period", 2, lambda t: [f"{x.hour + 1},{2 * x.hour + x.minute // 30 + 1}" for x in t]),
]


@settings(max_examples=30)
@given(
    date=st.sampled_from(list(DATES)),
    time=st.sampled_from(TIMES),
    first_month=st.sampled_from([1, 1, 4, 7]),
    falling=st.booleans(),
    labels=st.booleans(),
    resave=st.sampled_from([str, *resaving.AS_TEXT]),
)
def test_one_year_in_any_layout(tmp_path, date, time, first_month, falling, labels, resave):
    name, per_hour, cells = time
    stamps = pd.date_range(f"2018-{first_month}-01", periods=8760 * per_hour, freq=HOUR / per_hour)
    stamps = stamps[::-1] if falling else stamps
    prices = PRICES[24 * (stamps.day_of_year - 1) + stamps.hour]
    header, columns = f"{date},{name},Value", [DATES[date](stamps), cells(stamps), prices]
    if labels:
        header, columns = (
            f"Market,geo,{header}",
            [["DA"] * len(stamps), [3] * len(stamps), *columns],
        )
    assert_is_the_year(read(tmp_path, resave(lines(header, *columns))))


@pytest.mark.parametrize("time", TIMES, ids=lambda time: time[0])
def test_weather_has_the_same_ways(tmp_path, time):
    name, per_hour, cells = time
    stamps = pd.date_range(STARTS[0], periods=8760 * per_hour, freq=HOUR / per_hour)
    values = (v.repeat(per_hour) for v in (DNI, TEMPERATURE))
    text = lines(f"Year,DOY,{name},DNI,Temp", stamps.strftime("%Y,%j"), cells(stamps), *values)
    weather_files.assert_is_the_year(weather_files.read(tmp_path, text, **SITE))


@pytest.mark.parametrize(
    "stamps",
    [
        [f"{t.isoformat()}/{(t + HOUR).isoformat()}" for t in STANDARD],
        [f"{t:%Y-%m-%dT%H:%MZ}/{t + HOUR:%Y-%m-%dT%H:%MZ}" for t in UTC],
        [f"{t:%Y-%m-%d %H:%M}-{t + HOUR:%H:%M}" for t in STANDARD],
        [f"{t:%Y%m%d%H%M}-{t + HOUR:%Y%m%d%H%M}" for t in STANDARD],
        STANDARD.strftime("%Y%m%d%H"),
        STANDARD.strftime("%Y-%m-%d %H"),
        STANDARD.strftime("%d%b%Y:%H:%M:%S"),
        [int(t.timestamp()) for t in UTC],
    ],
    ids=lambda stamps: str(stamps[30]),
)
def test_spans_and_compact_stamps(tmp_path, stamps):
    assert_is_the_year(read(tmp_path, lines("x,price", stamps, PRICES)))


def test_of_several_stamps_the_one_that_states_its_zone_is_taken(tmp_path):
    header = "published,beginning_local,beginning_utc,price"
    text = lines(header, CLOCK.floor("D"), CLOCK, UTC.tz_localize(None), PRICES)
    assert_is_the_year(read(tmp_path, text))


def test_a_column_of_zones(tmp_path):
    text = lines("time,Time Zone,price", CLOCK, OFFSETS.strftime("%Z"), PRICES)
    assert_is_the_year(read(tmp_path, text))


@pytest.mark.parametrize(
    ("zone", "offset_h"),
    [(ZONE, 1), ("America/Santiago", -4), ("America/Havana", -5), ("Australia/Adelaide", 9.5)],
)
@pytest.mark.parametrize("numbering", ["since midnight", "repeated", "25", "marked"])
def test_numbered_hours_across_clock_changes(tmp_path, zone, offset_h, numbering):
    utc = pd.date_range("2018-12-30", "2020-01-03", freq="h", tz="UTC") - offset_h * HOUR
    whole_days = utc.tz_convert(zone)[24:-24]
    clock = whole_days[(whole_days.year == 2019)].tz_localize(None)
    standard = (whole_days[whole_days.year == 2019].tz_convert(None)) + offset_h * HOUR
    again, hour = clock.duplicated(), clock.hour + 1
    numbers = {
        "since midnight": since_midnight(clock),
        "repeated": hour,
        "25": np.where(again, 25, hour),
        "marked": np.where(again, hour.astype(str) + "B", hour.astype(str)),
    }[numbering]
    prices = PRICES[24 * (standard.day_of_year - 1) + standard.hour]
    text = lines("date,hour,price", clock.date, numbers, prices)
    assert_is_the_year(read(tmp_path, text, offset_h, {"timezone": zone}))


@pytest.mark.parametrize("quarters_from", ["2019-01-02", "2019-12-31"])
def test_a_step_that_changes_one_day_from_either_end(tmp_path, quarters_from):
    assert_is_the_year(read(tmp_path, "".join(omie_days(quarters_from).values())))


def test_a_day_of_quarter_hours_that_is_cut_short_is_no_day_of_hours(tmp_path):
    days = omie_days("2019-01-01")
    days["marginalpdbc_20191231.1"] = "".join(days["marginalpdbc_20191231.1"].splitlines(True)[:25])
    with pytest.raises(InputError, match="18 hour.s. have no price"):
        read(tmp_path, "".join(days.values()))


@pytest.mark.parametrize(("label", "share"), [("start", 0), ("middle", 0.5), ("end", 1)])
def test_a_step_that_changes_under_any_label(tmp_path, label, share):
    stamps = (STANDARD[:4000] + share * HOUR).append(FINE[16000:] + share * HOUR / 4)
    text = table(stamps, np.append(PRICES[:4000], QUARTER_PRICES[16000:]))
    assert_is_the_year(read(tmp_path, text, time_label=label))
    values = (np.append(v[:4000], v[4000:].repeat(4)) for v in (DNI, TEMPERATURE))
    weather = weather_files.read(
        tmp_path, weather_files.table(stamps, *values), time_label=label, **SITE
    )
    weather_files.assert_is_the_year(weather)
    assert "15-minute and 60-minute" in weather.time_convention


def test_ends_of_half_hours_from_july_for_a_site_half_an_hour_off(tmp_path):
    starts = pd.date_range("2018-07-01", periods=17520, freq="30min")
    at_site = starts - HOUR / 2
    prices = PRICES[24 * (at_site.day_of_year - 1) + at_site.hour]
    for header, keys in (("SETTLEMENTDATE,RRP", {}), ("time,price", {"timezone": "UTC+10"})):
        assert_is_the_year(read(tmp_path, table(starts + HOUR / 2, prices, header), 9.5, **keys))


def longer(first, last):
    """Right in the twelve months from July 2018 and in 2019 by turns; off by 1 elsewhere."""
    stamps = pd.date_range(first, last, freq="h", inclusive="left")
    stamps = stamps[(stamps.month != 2) | (stamps.day != 29)]
    day = stamps.day_of_year - (stamps.is_leap_year & (stamps.month > 2))
    return stamps, 24 * (day - 1) + stamps.hour


@pytest.mark.parametrize(
    ("first", "last", "year", "used"),
    [
        ("2018-12-31", "2020-01-02", None, "2019-01-01"),
        ("2018-06-30", "2019-07-02", None, "2018-07-01"),
        ("2018-07-01", "2020-07-01", None, "2019-01-01"),
        ("2018-01-01", "2020-04-01", 2018, "2018-01-01"),
        ("2018-03-01", "2019-10-01", 2018, "2018-03-01"),
        ("2018-03-01", "2019-10-01", 2019, "2018-10-01"),
    ],
)
def test_of_more_than_a_year_twelve_months_are_placed_by_date(tmp_path, first, last, year, used):
    stamps, hour = longer(first, last)
    off = (stamps < used) | (stamps >= pd.Timestamp(used) + pd.DateOffset(years=1))
    prices = read(tmp_path, table(stamps, PRICES[hour] + off), tariff={"calendar_year": year})
    assert_is_the_year(prices)
    text = weather_files.table(stamps, DNI[hour], TEMPERATURE[hour] + off)
    weather = weather_files.read(tmp_path, text, year=year, **SITE)
    weather_files.assert_is_the_year(weather)
    assert all("more than one year" in " ".join(found.notices) for found in (prices, weather))


@pytest.mark.parametrize(("first", "last"), [("2018", "2020-02"), ("2018-03", "2019-10")])
def test_a_real_choice_of_year_is_never_guessed(tmp_path, first, last):
    stamps, hour = longer(first, last)
    with pytest.raises(InputError, match=r"tariff.calendar_year to one of \[2018, 2019\]"):
        read(tmp_path, table(stamps, PRICES[hour]))
    with pytest.raises(InputError, match=r"weather.year to one of \[2018, 2019\]"):
        weather_files.read(tmp_path, weather_files.table(stamps, DNI[hour], hour % 30), **SITE)


def test_a_weather_year_that_the_file_lacks(tmp_path):
    with pytest.raises(InputError, match="no year 2021, but 2019"):
        weather_files.read(tmp_path, weather_files.table(), year=2021, **SITE)


def test_a_few_stray_offsets_yield_to_the_zone_that_is_set(tmp_path):
    text = table(OFFSETS).replace("2019-02-26 03:00:00+01", "2019-02-26 03:00:00+00")
    with pytest.raises(InputError, match="two prices"):
        read(tmp_path, text)
    prices = read(tmp_path, text, timezone=ZONE)
    assert_is_the_year(prices)
    assert "1 stamp(s) state an offset" in " ".join(prices.notices)


UNNAMED = {
    "date": lines("a,b,c,d,price", STANDARD.strftime("%Y,%m,%d,%H"), PRICES),
    "quarter": lines(
        "date,hour,q4,price", FINE.strftime("%F,%H"), FINE.minute // 15, QUARTER_PRICES
    ),
    "hour of the year": lines("n,price", np.arange(8760)[::-1], PRICES[::-1]),
}


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("date", ["a", "b", "c", "d"]),
        ("date", {"hour": "d", "day": "c", "month": "b", "year": "a"}),
        ("quarter", ["date", "hour", "q4"]),
        ("quarter", {"date": "date", "hour": "hour", "interval": "q4"}),
        ("hour of the year", ["n"]),
    ],
)
def test_a_column_that_may_be_time_is_refused_until_it_is_named(tmp_path, name, columns):
    with pytest.raises(InputError, match="tariff.series.time_columns"):
        read(tmp_path, UNNAMED[name], column="price")
    assert_is_the_year(read(tmp_path, UNNAMED[name], time_columns=columns))


# A column for each hour


DAYS = STANDARD[::24].strftime("%Y-%m-%d,")


def by_day(labels, prices=PRICES, left="Date,", dates=DAYS):
    rows = (
        d + ",".join(map(str, day)) for d, day in zip(dates, prices.reshape(365, -1), strict=True)
    )
    return "\n".join([*([left + ",".join(labels)] if labels else []), *rows])


HOURS = [str(hour) for hour in range(1, 25)]
WIDE = {
    "numbers": lambda: by_day(HOURS),
    "from zero": lambda: by_day([f"h{hour:02}" for hour in range(24)]),
    "ends": lambda: by_day([f"{hour % 24:02}:00" for hour in range(1, 25)]),
    "spans": lambda: by_day([f"{hour:02}-{hour + 1:02}" for hour in range(24)]),
    "quarters": lambda: by_day(list(FINE[:96].strftime("%H:%M")), QUARTER_PRICES),
    "no header": lambda: by_day([]),
    "no dates": lambda: by_day([], dates=[""] * 365),
    "in parts": lambda: by_day(
        HOURS, left="Year,Month,Day,", dates=STANDARD[::24].strftime("%Y,%m,%d,")
    ),
    "with means": lambda: (
        by_day(HOURS).replace("\n", ",99\n").replace("24,99", "24,Mean", 1) + ",99"
    ),
    "in cents": lambda: "Prices in ct/kWh\n" + by_day(HOURS, (PRICES / 10).round(6)),
    "on its side": lambda: lines(
        "Hour," + ",".join(STANDARD[::24].strftime("%F")), HOURS, *PRICES.reshape(365, 24)
    ),
}


@pytest.mark.parametrize("resave", [str, resaving.german_excel])
@pytest.mark.parametrize("name", WIDE)
def test_a_row_for_each_day(tmp_path, name, resave):
    assert_is_the_year(read(tmp_path, resave(WIDE[name]())))


@pytest.mark.parametrize("way", ["ragged", "3A and 3B"])
def test_rows_for_days_of_23_and_25_hours(tmp_path, way):
    names = since_midnight(CLOCK) if way == "ragged" else CLOCK.hour + 1 + CLOCK.duplicated() / 2
    frame = pd.Series(PRICES, [CLOCK.date, names]).unstack()
    frame.columns = [f"Hour {name:g}".replace(".5", "B") for name in frame.columns]
    assert_is_the_year(read(tmp_path, frame.to_csv(index_label="Date"), tariff=MADRID))


MONTHS = list(pd.date_range("2019", periods=12, freq="MS").strftime("%b"))
MATRICES = {
    "bare": lambda: pd.DataFrame(BY_MONTH).to_csv(header=False, index=False),
    "labelled": lambda: pd.DataFrame(BY_MONTH, MONTHS, HOURS).to_csv(),
    "from July": lambda: pd.DataFrame(BY_MONTH, MONTHS).iloc[np.r_[6:12, :6]].to_csv(),
    "on its side": lambda: pd.DataFrame(BY_MONTH.T, HOURS, MONTHS).to_csv(index_label="Hour"),
    "bare on its side": lambda: pd.DataFrame(BY_MONTH.T).to_csv(header=False, index=False),
}


@pytest.mark.parametrize("resave", [str, resaving.german_excel, resaving.xlsx])
@pytest.mark.parametrize("name", MATRICES)
def test_a_table_of_months_by_hours(tmp_path, name, resave):
    found = read(tmp_path, resave(MATRICES[name]())).per_mwh
    np.testing.assert_allclose(found, BY_MONTH[STANDARD.month - 1, STANDARD.hour])


def test_a_table_of_months_follows_the_tariffs_clock(tmp_path):
    found = read(tmp_path, MATRICES["bare"](), tariff=MADRID | {"calendar_year": 2019}).per_mwh
    np.testing.assert_allclose(found, BY_MONTH[CLOCK.month - 1, CLOCK.hour])


# Sheets, nodes and other columns

NOTES = "\n".join(f"Note,{n}. This is no data" for n in range(150))


def monthly(write, title="%b %Y"):
    months = [STANDARD.month == month for month in range(1, 13)]
    return {STANDARD[rows][0].strftime(title): write(rows) for rows in months}


def test_a_sheet_for_each_month_behind_notes(tmp_path):
    sheets = monthly(lambda rows: f"Spot prices\n{table(STANDARD[rows], PRICES[rows])}Mean,50")
    assert_is_the_year(read(tmp_path, workbook({"Read me": NOTES} | sheets)))
    sheets["Mar 2019"] = sheets["Mar 2019"].replace("01 02:00:00,", "01 02:00:00,x")
    with pytest.raises(InputError, match="sheet 'Mar 2019', line 5: 'x"):
        read(tmp_path, workbook(sheets))


def test_sheets_that_name_their_month_only_in_the_title(tmp_path):
    def days(rows):
        frame = pd.DataFrame(PRICES[rows].reshape(-1, 24), STANDARD[rows][::24].day, HOURS)
        return frame.to_csv(index_label="Day")

    assert_is_the_year(read(tmp_path, workbook(monthly(days, "%B"))))


@pytest.mark.parametrize("stamped", [True, False])
def test_a_sheet_for_each_year_needs_a_choice(tmp_path, stamped):
    years = {"2018": table(STANDARD - 8760 * HOUR, PRICES + 1), "2019": table()}
    book = workbook(years if stamped else {"2018": bare(PRICES + 1), "2019": bare()})
    with pytest.raises(InputError, match=r"calendar_year to one of \[2018, 2019\]"):
        read(tmp_path, book)
    assert_is_the_year(read(tmp_path, book, tariff={"calendar_year": 2019}))


def test_a_sheet_for_each_area(tmp_path):
    book = workbook({"North": table(prices=PRICES + 1), "South": table()})
    assert "not ['South']. To take another, set" in " ".join(read(tmp_path, book).notices)
    assert_is_the_year(read(tmp_path, book, rows={"sheet": "south"}))


@pytest.mark.parametrize(("name", "nodes"), [("Price area", ["DK1", "DK2"]), ("geoid", ["3", "1"])])
def test_several_nodes_in_one_column(tmp_path, name, nodes):
    prices = np.column_stack([PRICES + 7, PRICES]).ravel()
    text = lines(f"time,{name},value", STANDARD.repeat(2), nodes * 8760, prices)
    with pytest.raises(
        InputError, match=f"series.rows.*{name.lower()}.*'{nodes[0]}', '{nodes[1]}'"
    ):
        read(tmp_path, text)
    with pytest.raises(InputError, match=f"no row with 'DK3'.*one of: '{nodes[0]}'"):
        read(tmp_path, text, rows={name: "DK3"})
    assert_is_the_year(read(tmp_path, text, rows={name: nodes[1].lower()}))


def test_a_column_that_is_flat_at_first_is_no_label(tmp_path):
    text = lines("time,a,b", STANDARD, np.where(STANDARD.month < 3, 50, PRICES), PRICES)
    with pytest.raises(InputError, match="several columns could be meant"):
        read(tmp_path, text)


def test_two_whole_columns_are_not_taken_for_decimal_commas(tmp_path):
    with pytest.raises(InputError, match="decimal comma, or two columns"):
        read(tmp_path, "100,42\n100,90\n" * 4380)


def test_35_040_bare_values_are_told_by_their_daily_pattern(tmp_path):
    day = np.where(np.arange(24) >= 17, 90.0, 42)
    with pytest.raises(InputError, match="one year of quarter-hours, or four years of hours"):
        read(tmp_path, bare(np.tile(day, 4 * 365)))
    assert read(tmp_path, bare(np.tile(day.repeat(4), 365))).per_mwh[:24].tolist() == day.tolist()


def test_weather_in_a_sheet_for_each_month(tmp_path):
    sheets = monthly(lambda rows: weather_files.table(STARTS[rows], DNI[rows], TEMPERATURE[rows]))
    found = weather_files.read(tmp_path, workbook({"Read me": NOTES} | sheets), **SITE)
    weather_files.assert_is_the_year(found)


def test_energy_per_step_where_the_step_changes(tmp_path):
    stamps = STANDARD[:4000].append(FINE[16000:])
    dni, air = (np.append(v[:4000], v[4000:].repeat(4)) for v in (DNI, TEMPERATURE))
    dni[4000:] /= 4
    text = weather_files.table(stamps, dni, air, "time,DNI [Wh/m2],temperature")
    weather_files.assert_is_the_year(weather_files.read(tmp_path, text, **SITE))
