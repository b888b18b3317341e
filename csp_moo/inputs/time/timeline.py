"""The time stamps of a file's rows."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from csp_moo.arrays import BoolArray, FloatArray, IntArray
from csp_moo.errors import InputError
from csp_moo.inputs.tables.table import Columns
from csp_moo.scenario.weather import TimeLabel


@dataclass(frozen=True)
class Timeline:
    """Time stamps as written. Day and time stay apart so that 24:00 keeps its date."""

    day: IntArray  # since 1970
    seconds: FloatArray
    offset_h: FloatArray  # NaN where a stamp states none
    where: Callable[[int], str]  # the file and line of a row

    @classmethod
    def of(cls, day: IntArray, seconds: FloatArray, rows: Columns) -> Self:
        """Stamps with no zone, from the rows of one table."""
        return cls(
            day,
            seconds,
            np.full(len(day), np.nan),
            lambda row: f"{rows.table.path}, line {rows.lines[row]}",
        )

    @property
    def local_s(self) -> FloatArray:
        """Seconds since 1970 on the file's own clock."""
        return self.day * 86400.0 + self.seconds

    def text(self, row: int) -> str:
        """A stamp, for a message."""
        moment = datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=self.local_s[row])
        return f"{moment:%Y-%m-%d %H:%M}"

    def take(self, keep: BoolArray | IntArray) -> Self:
        """Some of the rows."""
        rows, where = np.arange(len(self.day))[keep], self.where
        return type(self)(
            self.day[rows], self.seconds[rows], self.offset_h[rows], lambda row: where(rows[row])
        )

    def step_s(self) -> float:
        """The most common distance between stamps, which must be an hour or less."""
        steps, counts = np.unique(np.diff(np.unique(self.local_s)), return_counts=True)
        step = float(steps[counts.argmax()]) if len(steps) else 3600.0
        if step > 3600:
            raise InputError(
                f"{self.where(0)}: the rows are {step / 3600:g} hours apart. "
                "Give hourly or finer values."
            )
        return step

    def evident_label(self, zoned: bool) -> TimeLabel:
        """The point of their intervals that the stamps themselves show; "start" if none.

        Stamps in a stated zone may be those of another zone's year, so their span shows nothing.
        """
        step_s, first, last = self.step_s(), self.local_s.argmin(), self.local_s.argmax()
        if self.seconds.max() >= 86400 and self.seconds.min() > 0:
            return "end"
        span = self.text(int(first))[5:10], self.seconds[first], self.text(int(last))[5:]
        if not zoned and np.isnan(self.offset_h).all() and span == ("01-01", step_s, "01-01 00:00"):
            return "end"
        utc_s = self.seconds - 3600 * np.nan_to_num(self.offset_h)
        halfway = (self.seconds % step_s == step_s / 2) & (utc_s % step_s == step_s / 2)
        return "middle" if halfway.all() else "start"


def joined(parts: Sequence[Timeline]) -> Timeline:
    """The rows of several files, one after the other."""
    firsts = np.cumsum([0, *(len(part.day) for part in parts)])

    def where(row: int) -> str:
        index = int(np.searchsorted(firsts, row, side="right")) - 1
        return parts[index].where(row - firsts[index])

    return Timeline(
        np.concatenate([part.day for part in parts]),
        np.concatenate([part.seconds for part in parts]),
        np.concatenate([part.offset_h for part in parts]),
        where,
    )
