"""Numbers as spreadsheets write them: decimal commas, thousands marks, units of currency."""

import re
from collections.abc import Iterable

from csp_moo.inputs.tables.money import CURRENCIES, is_money

_LABELLED = re.compile(
    r"(?P<sign>[-+−]?)(?P<before>[^\d\s.,()+−–-]{1,8}\.?)?\s?(?P<number>[-+−–]?\d(?:[\d.,'’\s]*\d)?)"
    r"\s?(?P<after>[^\d\s/.,()]{1,10}\.?)?(?P<per>(?:\s?/\s?|\sper\s)(?:[kmg]?w.?h|unit))?",
    re.IGNORECASE,
)
_CURRENCY = re.compile(rf"^(?:{CURRENCIES}) ?(?=[-\d])|(?<=\d) ?(?:{CURRENCIES})$", re.IGNORECASE)
_MISSING = {"", "-", "--", "–", "n/a", "n/e", "na", "nan", "null", "none", "#n/a", "#nv", "n.a."}
_USUAL = re.compile(r"-?\d{1,20}(\.(\d{1,2}|\d{4,20}))?", re.ASCII)  # needs no second look
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_SPELLINGS = str.maketrans("−–’\xa0\u202f\u2009", "--'   ", "€$£")
_SPELLINGS |= {ord(sign) + 0xFEE0: ord(sign) for sign in "0123456789.-"}  # their full-width forms


def split_money(cell: str) -> tuple[str, str]:
    """A cell's number, and any unit of money beside it, as in "R$ 51,00" or "4.2 ct/kWh"."""
    found = _LABELLED.fullmatch(cell) if len(cell) < 64 else None
    words = [word for word in found.group("before", "after") if word] if found else []
    if not found or not words or not all(is_money(word.rstrip(".")) for word in words):
        return cell, ""
    if words[0].lower().startswith("ft") and not found["per"]:  # feet, rather than forints
        return cell, ""
    # R1, 1p and TOP10 are names or times.
    is_name = cell.isalnum() and (found["before"] or len(words[0]) < 2)
    if is_name and not re.fullmatch(CURRENCIES, words[0].upper()):
        return cell, ""
    return found["sign"] + found["number"], " ".join(words) + (found["per"] or "")


def _tidy(cell: str) -> str:
    if len(cell) < 64 and _PLAIN.fullmatch(cell):
        return cell
    text = _CURRENCY.sub("", split_money(cell)[0].translate(_SPELLINGS)).lower().strip(" '")
    text = re.sub(r"^([+-]) +", r"\1", text)
    return f"-{text[1:-1].strip()}" if text[:1] + text[-1:] == "()" else text


def is_missing(cell: str) -> bool:
    """Whether a cell says that there is no value."""
    return cell.lower() in _MISSING


def is_number(cell: str) -> bool:
    """Whether a cell is a number in any spelling."""
    if _USUAL.fullmatch(cell):
        return True
    text = _tidy(cell)
    return len(text) < 64 and bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that these cells show to be the decimal one, if they agree on any."""
    marks = set()
    for cell in cells:
        text = cell if _USUAL.fullmatch(cell) else _tidy(cell) if len(cell) < 64 else ""
        if _EITHER.fullmatch(text):
            continue
        if grouped := _GROUPED.fullmatch(text):
            marks.add(grouped[2] or {".": ",", ",": "."}.get(grouped[1]))
        elif _PLAIN.fullmatch(text):
            marks.update(mark for mark in ".," if mark in text)
    marks.discard(None)
    return marks.pop() if len(marks) == 1 else None


def parse_number(cell: str, decimal: str | None) -> float:
    """A cell's value, or NaN if it is missing. `decimal` settles 1,234 and 1.234."""
    if _USUAL.fullmatch(cell):
        return float(cell)
    if is_missing(cell):
        return float("nan")
    if not is_number(cell):
        raise ValueError("is not a number. Correct it")
    text = _tidy(cell)
    if _EITHER.fullmatch(text):
        if decimal is None:
            raise ValueError(
                "may have a decimal or a thousands mark. Save it with no thousands marks, and "
                "with other than three decimals"
            )
        if decimal not in text:
            text = text.replace(text[-4], "")
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    value = float(text.replace(",", "."))
    if abs(value) > 1e100:
        raise ValueError("is too large to be meant. Correct it")
    return value
