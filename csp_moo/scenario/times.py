"""The spelling of hours, days and dates."""

import datetime
import re
from collections.abc import Callable
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from csp_moo.scenario.base import Section, key

HOLIDAY = 7
MAX_SPANS = 2000
FIRST_YEAR, LAST_YEAR = 1970, 2100
_YEAR = re.compile(r"^\d{4}-(?=\d\d-\d\d$)")
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_GROUPS = {"weekday": {0, 1, 2, 3, 4}, "weekend": {5, 6}, "holiday": {HOLIDAY}}


def parse_hours(text: str) -> tuple[int, int]:
    """The first minute of a span such as "16:00-23:00", and the minute after its last."""
    found = re.fullmatch(r"(\d\d?)(?::([0-5]\d))?\s*[-–]\s*(\d\d?)(?::([0-5]\d))?", text.strip())
    if found:
        start, end = (int(found[i]) * 60 + int(found[i + 1] or 0) for i in (1, 3))
        if start < 1440 and end <= 1440 and start != end:
            return start, end
    raise ValueError('should be a span such as "16:00-23:00"; the whole day is "00:00-24:00"')


def parse_days(text: str) -> set[int]:
    """The days that "sat", "mon-fri" or "weekends" names, with Monday as 0."""
    word = text.strip().lower()
    if word.removesuffix("s") in _DAY_GROUPS:
        return _DAY_GROUPS[word.removesuffix("s")]
    ends = [
        next((i for i, name in enumerate(_DAY_NAMES) if name.startswith(part.strip())), -1)
        for part in re.split(r"-|\.\.", word)
    ]
    if len(ends) > 2 or -1 in ends or not re.fullmatch(r"\w{2,}( *(-|\.\.) *\w{2,})?", word):
        raise ValueError('should be days such as "sat", "mon-fri", "weekends" or "holidays"')
    return {(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)}


def year_of(text: str) -> int | None:
    """The year of a date such as "2025-12-25". One like 1900 only fills the place."""
    year = int(text[:4]) if _YEAR.match(text) else 0
    return year if FIRST_YEAR <= year <= LAST_YEAR else None


def parse_dates(text: str) -> tuple[int, int]:
    """The first and last day of "04-01..09-30" or "2025-12-25", each as 100 x month + day."""
    try:
        ends = [
            datetime.datetime.strptime("2000-" + part.strip(), "%Y-%m-%d")
            for part in _YEAR.sub("", text).split("..", maxsplit=1)
        ]
    except ValueError:
        raise ValueError('should be month-day, such as "12-25" or "04-01..09-30"') from None
    return ends[0].month * 100 + ends[0].day, ends[-1].month * 100 + ends[-1].day


def _spelt_like(parse: Callable[[str], object]) -> AfterValidator:
    def check(texts: tuple[str, ...]) -> tuple[str, ...]:
        for text in texts:
            parse(text)
        return texts

    return AfterValidator(check)


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _as_texts(value: Any) -> list[str]:
    """TOML reads a full date without quotes as a date."""
    return [str(item) for item in _listed(value)]


_Texts = Annotated[tuple[str, ...], Field(max_length=MAX_SPANS)]
Hours = Annotated[_Texts, BeforeValidator(_listed), _spelt_like(parse_hours)]
Days = Annotated[_Texts, BeforeValidator(_listed), _spelt_like(parse_days)]
Dates = Annotated[_Texts, BeforeValidator(_as_texts), _spelt_like(parse_dates)]


class Times(Section):
    """Some times of the year: those for which all of the conditions hold."""

    hours: Hours = key((), 'Spans such as `"16:00-23:00"`, without their end; may cross midnight.')
    days: Days = key((), 'Such as `"sat"`, `"mon-fri"`, `"weekdays"`, `"weekends"`, `"holidays"`.')
    dates: Dates = key((), 'Spans such as `"04-01..09-30"`, with their end; may cross New Year.')
