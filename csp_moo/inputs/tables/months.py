"""The names of months."""

import re

from csp_moo.inputs.tables.table import plain

# English, German, Spanish, French, Italian, Portuguese and Dutch, by how the names begin.
_MONTHS = (
    "jan|ene|gen",
    "feb|fev",
    "mar|mrz|maer|mrt|maar",
    "apr|abr|avr",
    "may|mai|mag|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|ago|aou",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|dic",
)
_ENDING = (
    r"(uary?|vier|ro|eiro|naio|uari|ruary?|rier|rero|braio|ereiro|ruari|ch|z|zo|s|co|t|il|ile|o|gio"
    r"|e|i|io|gno|ho|y|let|lio|ust|sto|ustus|t?[ei]{1,2}mb(er|re|ro)|[ou]b(er|re|ro))?"
)


def month_number(text: str) -> int | None:
    """1 to 12 for a month's name, whole or cut short."""
    word = plain(text[:20])
    fits = (i for i, name in enumerate(_MONTHS, 1) if re.fullmatch(f"({name}){_ENDING}", word))
    return next(fits, None)


def month_of_a_date(word: str) -> int:
    """The same between a day and a year, where any ending will do; 0 if it is none."""
    return next((i for i, name in enumerate(_MONTHS, 1) if re.match(name, word)), 0)
