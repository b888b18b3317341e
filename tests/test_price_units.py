"""Units of prices, wherever a file states them. Factors are worked by hand."""

import json

import numpy as np
import pytest
from price_files import PRICES, read, table

from csp_moo import InputError
from csp_moo.inputs.prices.units import unit_columns, unit_of
from csp_moo.inputs.tables.money import ABOUT_A_DOLLAR
from csp_moo.inputs.tables.numbers import is_number
from csp_moo.inputs.tables.table import Table


def factor(name, currency="EUR", title="", cell="4.2", beside=""):
    """What a value is multiplied by."""
    text = f"{title}\ntime\t{name}\tunit\n2018-01-01\t{cell}\t{beside}\n"
    sheet = Table("p.csv", text, "\t")
    header = sheet.head[-2]
    names = dict(enumerate(header.cells))
    rows = sheet.columns(header, [1, *unit_columns(names)], is_number)
    values = rows.numbers(1)
    assert values.tolist() == [4.2]
    return unit_of(rows, header, names, 1, values, currency).factor


NAMES = {
    1: "Price (EUR/MWh);LMP;Deutschland/Luxemburg [€/MWh] Originalauflösungen;BZN|ES;R$/MWh;"
    "DE/AT/LU [?/MWh];Zone K $/MWh;Zone C $/MWh;CT $/MWh;Node 100 $/MWh;C$/MWh;LBMP ($/MWHr);"
    "Rolling Mills LMP ($/MWh);SpotPriceDKK;price_eur_mwh;Price per MWh;Price (real 2020 $/MWh);"
    "mills/kWh;k€/GWh;EUR/MW-h;â‚¬/MWh;руб/МВт·ч;zł/MWh;Price (Spain);Spain per MWh;DE/LU;RRP;"
    "Precio marginal en el sistema español (EUR/MWh);Price (CT);Dänemark 1 [€/MWh];10;HE 10;"
    "MCP (Rs/MWh) *;Day-ahead price / EUR;S/./MWh;Price (EUR) per MWh;Price/MWh;GR;元/兆瓦时",
    10: "Price (USc/kWh);ZAc/kWh;paise/kWh;fen/kWh;sen/kWh;halala/kWh;agorot/kWh;gr/kWh;öre/kWh;"
    "øre/kWh;GBp/kWh;p/kWh;centavos/kWh;c€/kWh;USC/KWH;price_ct_kwh;PriceCentsPerKWh;US¢/kWh;"
    "Price per kWh (cents);Price in euro cents per kilowatt-hour;Paise/unit;EUR/100 kWh;"
    "(CT EUR/KWH);EURct/kWh;Cent/kWh;c/kWh;Price (p) per kWh;cents USD/kWh;ct. / kWh;"
    "kWh price in pence",
    1000: "Rs/unit;R/kWh;GBP/kWh;k€/MWh;kEUR/MWh;Price (thousand COP/MWh);Price (1000 IDR/MWh);"
    "円/kWh;price_kwh;Price ('000 VND/MWh);Price (EUR/MWh) in thousands;M€/GWh;EUR kWh-1",
    0.01: "cents per MWh;GBp/MWh;c€/MWh",
    0.001: "EUR/GWh",
    1e6: "EUR/Wh",
}


@pytest.mark.parametrize(
    ("name", "right"), [(name, size) for size, names in NAMES.items() for name in names.split(";")]
)
def test_a_name(name, right):
    assert factor(name) == pytest.approx(right)


def test_every_currency_code():
    assert {factor(f"Price ({code}/MWh)") for code in ABOUT_A_DOLLAR} == {1}


@pytest.mark.parametrize(
    "name",
    [
        *("Price (zorks/kWh)", "Price in zorks per MWh", "$/MMBtu", "EUR/MW", "$/kW-month"),
        *("EUR/barrel", "mEUR/kWh", "mil pesos/MWh", "?/kWh", "Price (paise)", "fils/kWh"),
        *("Rp./kWh", "ct/kWh or EUR/MWh", "price_zorks_kwh"),
        *("EUR/MWh x 100", "EUR/kWh/a", "tenths of a cent/kWh"),
    ],
)
def test_a_unit_that_is_not_understood_is_refused(name):
    with pytest.raises(InputError, match=r"not understood|of what|depends on the currency"):
        factor(name)


@pytest.mark.parametrize(
    ("name", "currency", "right"),
    [
        ("fils/kWh", "AED", 10),
        ("fils/kWh", "KWD", 1),
        ("Price JOD (fils/kWh)", "AED", 1),
        ("BHD fils/kWh", "EUR", 1),
        ("dirhams/kWh", "QAR", 10),
        ("dirhams/kWh", "MAD", 1000),
        ("Rp./kWh", "CHF", 10),
        ("Rp/kWh", "IDR", 1000),
    ],
)
def test_the_currency_settles_a_unit(name, currency, right):
    assert factor(name, currency) == pytest.approx(right)


def test_a_unit_means_the_same_wherever_it_stands():
    rng = np.random.default_rng(0)
    moneys = {"USc": 0.01, "p": 0.01, "öre": 0.01, "mills": 0.001, "k€": 1000, "TRY": 1, "R$": 1}
    energies = {"kWh": 1000, "MWh": 1, "MW-h": 1, "GWh": 0.001, "unit": 1000}
    for _ in range(100):
        money, energy = rng.choice(list(moneys)), rng.choice(list(energies))
        unit = money + rng.choice(["/", " / ", " per "]) + energy
        found = [
            factor(f"Price [{unit}]"),
            factor("Price", title=f"Prices in {unit}, volumes in kWh"),
            factor("Price", beside=unit),
            factor("Price", cell=f"4.2 {unit}"),
            factor(f"Price per {energy}", beside=money),
            factor(f"Price per {energy}", cell=f"4.2 {money}"),
        ]
        assert found == pytest.approx([moneys[money] * energies[energy]] * 6), unit


@pytest.mark.parametrize(
    "title", ["Volumes in kWh", "Plant of 100 MW, 400 GWh a year", "Source: ENTSO-E/REE", "1000"]
)
def test_a_title_about_something_else_changes_nothing(title):
    assert factor("Price", title=title) == 1


@pytest.mark.parametrize("more", [{"cell": "4.2 ct/kWh"}, {"title": "All prices in thousands"}])
def test_units_that_disagree_are_refused(more):
    with pytest.raises(InputError, match="disagree"):
        factor("EUR/MWh", **more)


@pytest.mark.parametrize("cell", ["10 ft", "R1", "1p", "TOP10", "5 km", "10 UTC"])
def test_names_and_lengths_are_no_amounts(cell):
    assert not is_number(cell)


def test_a_file_in_small_units(tmp_path):
    text = table(prices=PRICES / 10, header="time,Price (USc/kWh)")
    prices = read(tmp_path, text, tariff={"currency": "USD"})
    np.testing.assert_allclose(prices.per_mwh, PRICES, atol=1e-6)
    assert "multiplied by 10" in prices.notices[0]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"items": [{"energyratestructure": [[{"rate": 0.1}]]}]}, indent=1),
        json.dumps([{"energyRateStrux": [], "energyWeekdaySched": [[0] * 24] * 12}]),
        "label,name,energyratestructure/period0/tier0rate\n5d55,TOU-8,0.1\n",
    ],
)
def test_a_utility_rate_is_refused_by_name(tmp_path, text):
    with pytest.raises(InputError, match=r"URDB.*tariff\.periods"):
        read(tmp_path, text)
