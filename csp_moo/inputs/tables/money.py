"""The names of currencies and of their small units, in lower case and without accents."""

import re
import unicodedata
from typing import TypeVar

T = TypeVar("T")

# ISO 4217 codes, by the power of ten that is worth about a US dollar (from 0.5 to 5, in 2025).
_CODES = {
    1: "ANG AUD AWG AZN BAM BBD BGN BHD BMD BND BSD BZD CAD CHE CHF CHW CLF CUC EUR FJD FKP GBP "
    "GIP JOD KWD KYD NZD OMR PAB SGD SHP USD USN XCG XDR",
    10: "AED BOB BOV BRL BWP BYN CNH CNY DKK ERN GEL GHS GTQ HKD HRK ILS LSL LYD MAD MDL MOP MVR "
    "MXN MXV MYR NAD NOK PEN PGK PLN QAR RON SAR SBD SCR SEK SVC SZL TJS TMT TND TOP TTD WST XCD "
    "ZAR",
    100: "AFN ALL BDT BTN CUP CVE CZK DJF DOP DZD EGP ETB GMD HNL HTG INR ISK JMD JPY KES KGS LRD "
    "MKD MRU MUR MZN NIO NPR PHP RSD RUB SLE SRD THB TRY TWD UAH UYI UYU UYW VED VES VUV XPF ZMW "
    "ZWG",
    1000: "AMD AOA ARS CLP COU CRC GYD HUF IQD KMF KPW KRW KZT LKR MWK NGN PKR RWF SDG SOS XAF XOF "
    "YER",
    10_000: "BIF CDF COP GNF IDR KHR MGA MMK MNT PYG SSP STN SYP TZS UGX UZS ZWL",
    100_000: "IRR LAK LBP SLL VND",
}
ABOUT_A_DOLLAR = {code: size for size, codes in _CODES.items() for code in codes.split()}
# Codes that are not also words or the names of nodes, so that they count wherever they stand.
CURRENCIES = "EUR|USD|GBP|CHF|PLN|NOK|SEK|DKK|CZK|HUF|RON|BGN|UAH|AUD|CAD|NZD|MXN|BRL|CLP|ZAR|MAD"
CURRENCIES += "|CNY|JPY|INR|AED|SAR"


def _by_name(names: dict[T, str]) -> dict[str, T]:
    return {name: meaning for meaning, text in names.items() for name in text.split()}


# Whole units, and their currency if they name only one.
WHOLE = {code.lower(): code for code in ABOUT_A_DOLLAR} | _by_name(
    {
        "EUR": "€ euro euros",
        "GBP": "£ sterling",
        "$": "$ dollar dollars dolar dolares",
        "INR": "₹",
        "JPY": "yen 円",
        "CNY": "yuan rmb 元",
        "KRW": "₩ won 원",
        "ZAR": "rand rands",
        "BRL": "reais",
        "PLN": "zł zl złoty zloty",
        "CZK": "kc",
        "HUF": "ft forint",
        "TRY": "₺ tl",
        "ILS": "₪ nis shekel shekels",
        "RUB": "₽ руб",
        "UAH": "₴ грн",
        "BGN": "лв lev leva",
        "MYR": "rm ringgit",
        "IDR": "rupiah",
        "THB": "฿ baht",
        "NGN": "₦ naira",
        "VND": "₫ dong đ đong",
        "PHP": "₱",
        "KZT": "₸ tenge",
        "": "¥ r rs rupee rupees kr krone kroner krona kronor peso pesos pound pounds fr sfr franc "
        "francs franken riyal riyals rial rials sr qr dinar dinars kd jd bd dh dhs lei leu lira "
        "sol soles shilling shillings ksh tk taka birr cedi pula kwacha fcfa cfa lcu currency",
    }
)
# Small units, by how many make a whole one.
SMALL = _by_name(
    {
        10: "jiao 角",
        100: "¢ c ct cts cent cents centime centimes centimo centimos centavo centavos centesimi "
        "ctvs ctv snt hal p pence penny gbx usx eux ila ore øre oere aurar paisa paise "
        "poisha fen 分 sen "
        "halala halalas halalah halalat agora agorot ag gr grosz grosze groszy rappen kurus krs "
        "kopek kopeks kopeck kopecks коп bani stotinki haler haleru filler satang kobo pesewa "
        "pesewas ngwee thebe tetri tiyn piastre piastres piaster piasters qirsh sentimo santim",
        1000: "₥ mill mills millime millimes millieme milliemes baisa baisas baiza baizas bz 厘",
    }
)
# Units whose size depends on the currency.
BY_CURRENCY = _by_name(
    {
        (("AED", 100), ("YER", 100), ("KWD", 1000), ("BHD", 1000), ("JOD", 1000), ("IQD", 1000)): (
            "fils fil"
        ),
        (("AED", 1), ("MAD", 1), ("QAR", 100), ("TJS", 100), ("LYD", 1000)): "dirham dirhams diram",
        (("CHF", 100), ("IDR", 1)): "rp",
    }
)
# Countries as they stand before a small unit or a dollar sign, as in USc and NZ$.
COUNTRIES = {code[:2].lower(): code for code in ABOUT_A_DOLLAR} | {
    code[:2].lower(): code for code in CURRENCIES.split("|")
}


def unaccented(text: str) -> str:
    """Text without accents, and with plain forms of wide and raised characters."""
    return unicodedata.normalize(
        "NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    )


def is_money(word: str) -> bool:
    """Whether a word names a currency or a small unit: EUR, öre, USc, c€ or R$."""
    word = unaccented(word).lower()
    found = re.fullmatch(r"(.+?)(c|ct|cents?|¢)", word)
    if found and (found[1] in COUNTRIES or found[1].upper() in (*ABOUT_A_DOLLAR, "EURO", *"$€")):
        return True
    if found := re.fullmatch(r"(.+?)([$€£]|eur|usd)", word):
        return found[1] in COUNTRIES or found[1] in ("a", "c", "ct", "k", "m", "n", "r", "s")
    return word in WHOLE or word in SMALL or word in BY_CURRENCY
