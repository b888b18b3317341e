"""The `tariff` section, and the spelling of hours, days and dates."""

import datetime
import re
from collections.abc import Callable
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from csp_moo.scenario.base import Section, key
from csp_moo.scenario.weather import TIME_COLUMNS, DateOrder, TimeColumnNames, TimeLabel, TimeZone

HOLIDAY = 7
MAX_PERIODS = 10_000  # more than one for each hour of the year
MAX_SPANS = 2000
_FIRST_YEAR, _LAST_YEAR = 1970, 2100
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
    return year if _FIRST_YEAR <= year <= _LAST_YEAR else None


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


class Period(Section):
    """A time with its own price. All of its conditions must hold, and later periods win."""

    price: float | None = key(None, "The price per MWh in this period.", ge=-1e9, le=1e9)
    factor: float | None = key(None, "Or: a factor on the base price or series.", ge=-1e3, le=1e3)
    hours: Hours = key((), 'Spans such as `"16:00-23:00"`, without their end; may cross midnight.')
    days: Days = key((), 'Such as `"sat"`, `"mon-fri"`, `"weekdays"`, `"weekends"`, `"holidays"`.')
    dates: Dates = key((), 'Spans such as `"04-01..09-30"`, with their end; may cross New Year.')

    @model_validator(mode="after")
    def _price_or_factor(self) -> Self:
        if (self.price is None) == (self.factor is None):
            raise ValueError("needs either price or factor, and not both")
        return self


class Series(Section):
    """Prices from a file: series x scale + premium, held between floor and cap."""

    file: str = key(..., "A price file, or a folder of daily files.")
    column: str | None = key(None, "Any unique part of the price column's name.")
    rows: dict[str, str] = key(
        {}, 'Keeps the rows of one node or area, as in `rows.node = "HUB_B"`; or one `rows.sheet`.'
    )
    scale: float = key(1, "Factor on the file's values.", ge=-1e9, le=1e9)
    premium: float = key(0, "Added after scaling, per MWh.", ge=-1e9, le=1e9)
    floor: float | None = key(None, "The lowest price paid, per MWh.")
    cap: float | None = key(None, "The highest price paid, per MWh.")
    timezone: TimeZone | None = key(None, "The zone of the time stamps, if they state none.")
    time_columns: TimeColumnNames | None = key(None, TIME_COLUMNS)
    time_label: TimeLabel | None = key(
        None, "Plain tables: the point of its interval that a time stamp names."
    )
    date_order: DateOrder | None = key(None, "How to read 01/02/2024 if the file cannot tell.")

    @model_validator(mode="after")
    def _floor_below_cap(self) -> Self:
        if self.floor is not None and self.cap is not None and self.floor > self.cap:
            raise ValueError("floor should not be above cap")
        return self


class TariffSettings(Section):
    """What the plant is paid."""

    price: float | None = key(None, "Per MWh, wherever no period applies.", ge=-1e9, le=1e9)
    scale: float = key(1, "Factor on all final prices.", gt=0, le=1e6)
    currency: str = key("EUR", "A label for prices and costs; nothing is converted.", max_length=12)
    timezone: TimeZone | None = key(
        None, "Periods follow this zone's clock, summer time included; unset, standard time."
    )
    calendar_year: int | None = key(
        None,
        "The year of weekdays and clock changes: that of the series or holidays, else 2018.",
        ge=_FIRST_YEAR,
        le=_LAST_YEAR,
    )
    holidays: Dates = key(
        (), 'Such as `"12-25"` or `"2025-04-18"`. They count as Sundays and as `"holidays"`.'
    )
    note: str = key("", "A caveat on the prices, shown with every result.")
    periods: tuple[Period, ...] = Field((), max_length=MAX_PERIODS)
    series: Series | None = None

    @model_validator(mode="after")
    def _has_a_base(self) -> Self:
        if self.price is None and self.series is None:
            raise ValueError("needs tariff.price (per MWh) or tariff.series.file")
        return self
