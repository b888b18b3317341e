"""What one text, such as a column's name or a title, says of the unit of prices.

A unit is money, then "per", then energy. The energy is found first, and the money is read
backwards from it, so that the rest of a name may be anything.
"""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field

from csp_moo.inputs.tables.money import (
    ABOUT_A_DOLLAR,
    BY_CURRENCY,
    COUNTRIES,
    SMALL,
    WHOLE,
    unaccented,
)

_PER = r"/|(?<![a-z])(?:per|pro|je|par|por|za)(?![a-z])"
_ENERGY = re.compile(
    rf"(?P<per>(?:{_PER})[ (]*(?:(?P<count>10*) ?)?)?"
    r"(?:(?P<size>kilo|mega|giga|[kmgt]|(?<![a-z]))[ -]?"
    r"w(?:att?)?[ ·⋅.*/-]?(?:h(?:ours?|oras?|eures?|rs?|el?)?|stunden?)(?![a-z])"
    r"|(?(per)(?:units?|u)(?![a-z])|(?!)))",
    re.IGNORECASE,
)
_OTHER_SCRIPTS = {"квт": "kW", "мвт": "MW", "ч": "h", "千瓦时": "kWh", "兆瓦时": "MWh", "度": "kWh"}
_PER_MWH = {"": 1e6, "k": 1e3, "m": 1.0, "g": 1e-3, "t": 1e-6}
_NOT_ENERGY = re.compile(
    rf"(?:{_PER}) ?(?:[kmg]w|kva|[kmg]j|(mm)?btu|therm|tonne|kcal)(?![a-z])", re.IGNORECASE
)
# "EUR/kWh/a" is a price of storage, and "EUR/MWh x 100" is read both ways.
_MORE = re.compile(r"[ )\]]*(?:[x×*/] ?10|/ ?(?:a|yr|year|month|day)\b)", re.IGNORECASE)
_TOKEN = re.compile(r"10\^-?\d|1e-?\d|\d+(?:[.,']\d+)*|[^\W\d_]+|[^\s_.'’-]", re.IGNORECASE)
PRICE_WORD = re.compile(
    r"pri[cxsj]|pre[iczç]|cen[ay]|hinta|fiyat|lb?mp|[sm][mc]p|rrp|cost|tarif|rate|value|spot", re.I
)
_TIMES = {
    name: size
    for size, names in {
        1e3: "k t thousand thousands tsd tausend miles milliers tys тыс 000 000s 千",
        1e5: "lakh lakhs",
        1e6: "m mn mio mln million millions millones",
        1e7: "crore crores",
    }.items()
    for name in names.split()
}
_UNCLEAR = re.compile(r"mil|mille|milli|centi|hundred(th)?s?|t(en|housand)ths?|billions?|bn")
_FILLER = re.compile(r"of|a|de|d|x|×|real|nominal|net|gross|(19|20)\d\d|[)\]]")
_OPENS = re.compile(r"in|en|em|[(\[,:;=]")


@dataclass
class Money:
    """An amount of money, as in "thousand EUR" or "US cents"."""

    times: float = 1
    small: str = ""  # a key of SMALL or BY_CURRENCY
    currency: str = ""
    named: bool = False


@dataclass
class Statement:
    """What a text says. `per_mwh` is how many of its units of energy make one MWh."""

    text: str
    money: Money = field(default_factory=Money)
    per_mwh: float | None = None
    is_rate: bool = False  # it says "per"
    unknown: str = ""  # what stands where a unit should, and is none
    doubtful: str = ""  # the same, if it may as well be part of a name


def read_statement(text: str) -> Statement:
    """The unit that a text states, as far as it states one."""
    tidy = _tidied(text[:400])
    found = [_at_energy(text, tidy, energy) for energy in _ENERGY.finditer(tidy)]
    # Any other energy in the text is that of a volume.
    found.sort(key=lambda s: (not s.money.named, not s.is_rate))
    said = found[0] if found else Statement(text)
    if len({(s.per_mwh, s.money.small, s.money.times) for s in found if s.money.named}) > 1:
        said.unknown = "more than one unit"
    tokens = _tokens(_ENERGY.sub(" ; ", tidy))
    if not found and (other := _NOT_ENERGY.search(tidy)):
        said.unknown = other[0]
    for end in range(1, len(tokens) + 1):
        after = tokens[end][0] if end < len(tokens) else ";"
        if after.isalpha() and not re.fullmatch(_PER, after.lower()):
            continue
        money, start = _money_before(tokens[:end])
        if not found and money.named and re.fullmatch(_PER, after) and len(tokens[end - 1][0]) != 2:
            said.unknown = " ".join(word for word, _ in tokens[end : end + 2])
        elif after in ")];,:(" and _stands_as_a_unit(tokens, start, end, said.money.named):
            said.money = Money(
                money.times if said.money.times == 1 else said.money.times,
                said.money.small or money.small,
                said.money.currency or money.currency,
                said.money.named or money.named,
            )
    if math.isnan(said.money.times):
        said.unknown = "its multiple"
    return said


def _tidied(text: str) -> str:
    with suppress(UnicodeError):  # UTF-8 that a spreadsheet has taken for Windows-1252
        text = text.encode("cp1252").decode()
    text = re.sub(r"\bS/\.?(?= ?/)", "PEN", unaccented(text)).replace("_", " ")
    for other, latin in _OTHER_SCRIPTS.items():
        text = re.sub(other, latin, text, flags=re.IGNORECASE)
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{3})(?=[Pp]er)", " ", text)


def _tokens(text: str) -> list[tuple[str, bool]]:
    """Each word or sign, and whether the next one touches it. kEUR and USc are two each."""
    tokens = []
    for match in _TOKEN.finditer(text):
        word, touches = match[0], bool(text[match.end() : match.end() + 1].strip(" .-"))
        cuts = [] if _is_known(word) else range(1, min(len(word), 9))
        cut = next((cut for cut in cuts if _are_a_unit(word[:cut].lower(), word[cut:].lower())), 0)
        tokens += [(word[:cut], True)] * bool(cut) + [(word[cut:], touches)]
    return tokens


def _is_known(word: str) -> bool:
    return any(word.lower() in names for names in (WHOLE, SMALL, BY_CURRENCY, _TIMES))


def _are_a_unit(first: str, second: str) -> bool:
    if second in WHOLE and len(second) > 2:
        return first in ("k", "m", "t", "c", "ct", "cent", "price")
    is_cent = second in ("c", "ct", "cts", "cent", "cents")
    return is_cent and (first in COUNTRIES or (first in WHOLE and len(first) > 2))


def _at_energy(text: str, tidy: str, energy: re.Match[str]) -> Statement:
    size = "k" if energy["size"] is None else energy["size"][:1].lower()  # India's unit is a kWh
    tokens = _tokens(tidy[: energy.start()].rstrip(" (["))
    money, start = _money_before(tokens)
    per_mwh = _PER_MWH[size] / int(energy["count"] or 1)
    said = Statement(text, money, per_mwh, bool(energy["per"]))
    word = tokens[start - 1][0] if start else ""
    if more := _MORE.match(tidy, energy.end()):
        said.unknown = more[0].strip(" )]")
    if money.named or PRICE_WORD.search(word) or _OPENS.fullmatch(word.lower()):
        return said
    if word.isalpha() and (said.is_rate or size != "m"):
        opened = start > 1 and _OPENS.fullmatch(tokens[start - 2][0].lower())
        if opened or energy[0].startswith("/") or size != "m":
            said.unknown = word
        said.doubtful = word
    elif word.isalpha():
        said.doubtful = word
    elif word in ("?", "\ufffd") and size != "m":  # a lost sign may have been ¢
        said.unknown = word
    return said


def _money_before(tokens: list[tuple[str, bool]]) -> tuple[Money, int]:
    """The money that these tokens end in, and where it starts. An unclear multiple is NaN."""
    money, start = Money(), len(tokens)
    while start and len(tokens) - start < 8:
        word, touches = tokens[start - 1]
        name, before = word.lower(), tokens[start - 2][0].lower() if start > 1 else "("
        opened = bool(_OPENS.fullmatch(before) or PRICE_WORD.search(before) or before in ("x", "×"))
        # Before a currency, a letter or a number may be a zone's or a node's: "Zone K $/MWh".
        sure = not money.named or touches or (opened and not word.isupper())
        sure |= before in "([" and start > 1 and money.currency != "$"
        sure |= len(name) > 3 and name.isalpha() and not name.startswith("mill")
        if touches and tokens[start:] and tokens[start][0] == "$" and _dollar(word):
            money.currency = _dollar(word)
        elif touches and money.small and name in COUNTRIES and name not in WHOLE:
            money.currency = COUNTRIES[name]
        elif re.fullmatch("[A-Z]{2}[a-z]", word) and word.upper() in ABOUT_A_DOLLAR:
            code = word.upper()  # as exchanges write small units: GBp, ZAr
            small = "fils" if code in dict(BY_CURRENCY["fils"]) else "cent"
            money = Money(money.times, small, code, True)
        elif name in WHOLE:
            money.currency, money.named = money.currency or WHOLE[name], True
        elif (name in SMALL or name in BY_CURRENCY) and sure and not money.small:
            if name == "mill" and money.named:  # a million, in Norway
                money.times = math.nan
            money.small, money.named = name, True
        elif (times := _multiple(word)) and (sure or len(name) > 5 or name in ("mio", "tsd")):
            if not money.named and len(name) < 4 and name != "000" and not opened:
                break
            money.times *= times
        elif not _FILLER.fullmatch(name):
            break
        start -= 1
    return money, start


def _dollar(word: str) -> str:
    """The currency that letters before a dollar sign name."""
    letters = {"A": "AUD", "C": "CAD", "R": "BRL", "r": "BRL", "S": "SGD", "N": "NAD"}
    return letters.get(word) or COUNTRIES.get(word.lower(), "")


def _multiple(word: str) -> float | None:
    name = word.lower()
    if word == "m" or _UNCLEAR.fullmatch(name):
        return math.nan
    if power := re.fullmatch(r"(?:10\^|1e)(-?\d)", name):
        return 10.0 ** int(power[1])
    if re.fullmatch(r"0[.,]0*1", name):
        return float(name.replace(",", "."))
    if re.fullmatch(r"10+|10*([.,']000)+", name):
        return float(re.sub(r"\D", "", name))
    return _TIMES.get(name)


def _stands_as_a_unit(tokens: list[tuple[str, bool]], start: int, end: int, has_one: bool) -> bool:
    """Whether money that is away from the energy is meant as such: "(cents)", "in pence"."""
    words = [word for word, _ in tokens[start:end] if word not in ")]"]
    if not words or all(word.isdigit() and word not in ("000", "1000") for word in words):
        return False
    before = tokens[start - 1][0].lower() if start else "("
    opened = _OPENS.fullmatch(before) or before in COUNTRIES
    if len(words) == 1 and len(words[0]) < 3 and words[0].isalpha():  # CT is also a state
        return bool(opened) and not has_one and not words[0].isupper()
    return bool(opened or PRICE_WORD.search(before)) or (
        not has_one and "cent" in words[-1].lower()
    )
