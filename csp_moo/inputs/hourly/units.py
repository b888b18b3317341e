"""Units of power and energy, as the names of columns spell them."""

import re
import unicodedata
from typing import Literal, NamedTuple

Basis = Literal["total", "aperture", "capacity", "other"]

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}  # nobody means milliwatts
_KIND = r"(?:[ _-]?(?:th(?:ermal)?|t|el?|ac|dc|p(?:eak)?))?"
_OVER = r" ?(?:/|[ _]per[ _]) ?\(?"
_UNIT = re.compile(
    rf"(?<![a-z])(?P<prefix>[kmg]?)(?P<base>w(?:att)?s?[-.*· ]?h(?:r|our)?s?|w(?:att)?s?|j){_KIND}"
    rf"(?:(?P<area>(?:{_OVER}|[ _.*·]?)(?:m(?:\^|\*\*)?\(?-?2|m[?\ufffd]|mâ2|sq\.? ?m|qm))"
    rf"|(?:{_OVER}|_)(?P<rated>[kmg]?)w{_KIND})?"
    rf"(?P<hourly>(?:{_OVER}|[ *·])h(?:r|our)?)?(?![a-z])(?P<rest>{_OVER}[a-z]|[ _]c?m(?![a-z]))?"
)
_SIZE = re.compile(r"(?<=\d)[ -]?(%|[kmg]w[a-z]*\b(?! ?/))")  # "100 MW plant" states no unit
_SHARE = re.compile(r"capacity[ _]factor|(?<![a-z])(p\.? ?u|cf|per[ _]unit)(?![a-z])")
_PERCENT = re.compile(r"%|(?<![a-z])(pct|percent)")
_OTHER = re.compile(
    r"btu|k?cal\b|°[cf]|(?<![a-z])[km]?va[rh]*\b|[(\[](deg ?|')?[cfk][)\]]|(kg|m3?|l)/[sh]"
)


class Unit(NamedTuple):
    """A unit of power, or of energy in each row.

    `scale` gives W of a total, W/m² of aperture, or W per W of capacity.
    """

    text: str
    basis: Basis
    scale: float = 1.0
    is_energy: bool = False


def unit_in(name: str) -> Unit | None:
    """The unit that a text states. One in brackets counts first, and else the last."""
    text = re.sub(r"(?<=[a-z]{2})(?=[kMG]W)", " ", name[:300])
    text = unicodedata.normalize("NFKC", text).lower().replace("−", "-")
    text = re.sub(r"/ ?\(?hr?[ .*·/-](m\^?2)", r"/\1/h", text)  # as TRNSYS has it
    bracketed = re.findall(r"[(\[][^)\]]*[)\]]", text)
    if unit := next(
        filter(None, (_unit(_SIZE.sub("", t)) for t in (*bracketed[::-1], text))), None
    ):
        return unit
    # "Zone 1 kW" may end in its unit, and "Andasol 50 MW" does not.
    doubtful = re.search(r"[\d.]+[ -]?[kmg]w[a-z]*$", text)
    return doubtful and Unit(doubtful[0], "other")


def _unit(text: str) -> Unit | None:
    found = [*_UNIT.finditer(text)]
    # A lone letter may be anything: "Field W" lies in the west.
    found = [one for one in found if len(one[0]) > 1 or _stands_as_a_unit(one)]
    if not found:
        if _PERCENT.search(text):
            return Unit("%", "capacity", 0.01)
        if _SHARE.search(text):
            return Unit("MW/MW", "capacity")
        other = _OTHER.search(text)
        return other and Unit(other[0].strip("()[]"), "other")
    unit = found[-1]
    if unit["rest"]:
        return Unit(text[unit.start() :].strip(")]"), "other")
    base = "J" if unit["base"] == "j" else "Wh" if "h" in unit["base"] else "W"
    spelt = _prefix(unit["prefix"]) + base
    scale = _PREFIXES[unit["prefix"]] / (3600 if base == "J" else 1)
    basis: Basis = "total"
    if unit["area"]:
        spelt, basis = f"{spelt}/m²", "aperture"
    elif unit["rated"] is not None:
        spelt, basis = f"{spelt}/{_prefix(unit['rated'])}W", "capacity"
        scale /= _PREFIXES[unit["rated"]]
    if unit["hourly"] and base != "W":
        return Unit(f"{spelt}/h", basis, scale)
    return Unit(spelt, basis, scale, base != "W")


def _stands_as_a_unit(found: re.Match[str]) -> bool:
    return found.string[: found.start()][-1:] in ("", "(", "[", "_")


def _prefix(letter: str) -> str:
    return letter if letter == "k" else letter.upper()
