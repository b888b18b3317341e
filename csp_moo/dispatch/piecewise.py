"""Piecewise-linear functions of the storage level, which never fall and may jump up.

A function is a run of rows in a table. Each row is a piece: where it starts, its intercept and its
slope. A piece lasts until the next one starts, and the last for ever. Left of the first piece the
function has no value: no feasible schedule starts from that level.
"""

from typing import NamedTuple

import numpy as np

from csp_moo.arrays import FloatArray
from csp_moo.jit import inlined

START, INTERCEPT, SLOPE = 0, 1, 2
NO_VALUE = -1e300
SLACK_MWH = 1e-7  # the best level often lies on a jump, and rounding must not fall off it
_SLIVER_MWH = 1e-9  # shorter pieces are rounding noise
_SAME = 1e-8  # so are smaller differences in value, with slopes scaled to at most 1


class Moved(NamedTuple):
    """The function in rows `first` to `end`, read at x + `shift` and raised by `reward`."""

    first: int
    end: int
    shift: float
    reward: float


@inlined
def value_at(table: FloatArray, first: int, end: int, level_mwh: float) -> float:
    """The function in rows `first` to `end`, at one level."""
    piece = first - 1
    while piece + 1 < end and table[piece + 1, START] <= level_mwh + SLACK_MWH:
        piece += 1
    return NO_VALUE if piece < first else table[piece, INTERCEPT] + table[piece, SLOPE] * level_mwh


@inlined
def _append(out: FloatArray, first: int, end: int, x: float, intercept: float, slope: float) -> int:
    """Add a piece to the function in rows `first` to `end`, and return its new end."""
    if end > first and x - out[end - 1, START] < _SLIVER_MWH:
        end -= 1
        x = out[end, START]
    if (
        end > first
        and abs(slope - out[end - 1, SLOPE]) < 1e-13
        and abs(intercept - out[end - 1, INTERCEPT]) < _SAME
    ):
        return end
    out[end, START], out[end, INTERCEPT], out[end, SLOPE] = x, intercept, slope
    return end + 1


@inlined
def _append_higher(
    out: FloatArray,
    first: int,
    end: int,
    left: float,
    right: float,
    a: tuple[float, float],
    b: tuple[float, float],
) -> int:
    """Add the higher of two lines (intercept, slope) between `left` and `right`."""
    lead_left = a[0] - b[0] + (a[1] - b[1]) * left
    lead_right = a[0] - b[0] + (a[1] - b[1]) * right
    if lead_left + lead_right < 0:
        a, b, lead_left, lead_right = b, a, -lead_left, -lead_right
    if min(lead_left, lead_right) > -_SAME:
        return _append(out, first, end, left, a[0], a[1])
    crossing = left + (right - left) * lead_left / (lead_left - lead_right)
    if lead_left < 0:
        a, b = b, a
    end = _append(out, first, end, left, a[0], a[1])
    return _append(out, first, end, crossing, b[0], b[1])


@inlined
def spend(
    table: FloatArray,
    first: int,
    end: int,
    worth: float,
    most: float,
    top: float,
    out: int,
    peaks: FloatArray,
) -> int:
    """Write W(x) = the maximum of worth x e + V(x - e) over 0 <= e <= `most`, for x up to `top`.

    V is in rows `first` to `end`. W goes to the rows from `out` on, and its end is returned. The
    best e is 0, `most`, or one that lands on the start of a piece. `peaks` is room for a queue of
    those starts, as in any sliding-window maximum, which makes this one pass over the pieces.
    """
    written = out
    near, far = first - 1, first - 1  # the pieces at x and at x - most
    head, tail = 0, 0
    x = next_near = table[first, START]
    next_far = x + most
    spend_none = spend_most = (NO_VALUE, 0.0)
    while x <= top + _SLIVER_MWH:
        if next_near <= next_far:
            near += 1
            next_near = table[near + 1, START] if near + 1 < end else np.inf
            spend_none = (table[near, INTERCEPT], table[near, SLOPE])
            # A start from which V rises faster than `worth` is never the best place to land.
            if spend_none[1] < worth:
                height = spend_none[0] + (spend_none[1] - worth) * x
                while tail > head and peaks[tail - 1, 1] <= height:
                    tail -= 1
                peaks[tail, 0], peaks[tail, 1] = near, height
                tail += 1
        else:
            far += 1
            next_far = table[far + 1, START] + most if far + 1 < end else np.inf
            slope = table[far, SLOPE]
            spend_most = (table[far, INTERCEPT] + (worth - slope) * most, slope)
            if tail > head and peaks[head, 0] == far:
                head += 1
        following = min(next_near, next_far)
        right = max(x, min(following, top))
        landing = (peaks[head, 1], worth) if tail > head else (NO_VALUE, 0.0)
        written = _append_highest(table, out, written, x, right, spend_none, spend_most, landing)
        x = following
    return written


@inlined
def _append_highest(
    out: FloatArray,
    first: int,
    end: int,
    left: float,
    right: float,
    a: tuple[float, float],
    b: tuple[float, float],
    c: tuple[float, float],
) -> int:
    """Add the highest of three lines between `left` and `right`."""
    lead_left = a[0] - b[0] + (a[1] - b[1]) * left
    lead_right = a[0] - b[0] + (a[1] - b[1]) * right
    if lead_left * lead_right < 0:
        crossing = left + (right - left) * lead_left / (lead_left - lead_right)
        end = _append_higher(out, first, end, left, crossing, a if lead_left > 0 else b, c)
        left, lead_left = crossing, 0.0
    return _append_higher(out, first, end, left, right, a if lead_left + lead_right > 0 else b, c)


@inlined
def best_of(table: FloatArray, p: Moved, q: Moved, scale: float, top: float, out: int) -> int:
    """Write the higher of two functions at `scale` x level, for levels from 0 to `top`.

    The result is flat beyond `top`, since heat that does not fit is lost. Returns its end.
    """
    written = out
    stretch = 1 / scale
    i, j = p.first, q.first  # the next piece of each
    next_p = (table[i, START] - p.shift) * stretch if i < p.end else np.inf
    next_q = (table[j, START] - q.shift) * stretch if j < q.end else np.inf
    line_p = line_q = (NO_VALUE, 0.0)
    x = min(next_p, next_q)
    while x <= top + _SLIVER_MWH:
        if next_p <= next_q:
            slope = table[i, SLOPE]
            line_p = (table[i, INTERCEPT] + slope * p.shift + p.reward, slope * scale)
            i += 1
            next_p = (table[i, START] - p.shift) * stretch if i < p.end else np.inf
        else:
            slope = table[j, SLOPE]
            line_q = (table[j, INTERCEPT] + slope * q.shift + q.reward, slope * scale)
            j += 1
            next_q = (table[j, START] - q.shift) * stretch if j < q.end else np.inf
        following = min(next_p, next_q)
        if following > 0:
            left = max(x, 0.0)
            right = max(left, min(following, top))
            written = _append_higher(table, out, written, left, right, line_p, line_q)
        x = following
    if written == out:
        return out
    last = written - 1
    return _append(table, out, written, top, table[last, INTERCEPT] + table[last, SLOPE] * top, 0.0)


@inlined
def simplify(table: FloatArray, first: int, end: int, below: float, above: float) -> int:
    """Replace runs of pieces by their chord, where it is at most `below` or `above` them.

    Works in place, keeps the last piece, and returns the new end.
    """
    written, piece = first, first
    while piece < end - 1:
        x, intercept, slope = table[piece, START], table[piece, INTERCEPT], table[piece, SLOPE]
        y = intercept + slope * x
        lowest, highest = -np.inf, np.inf  # the slopes that pass near every corner so far
        piece += 1
        per_mwh = 1 / (table[piece, START] - x)
        while piece < end - 1:
            corner = table[piece, START]
            before = table[piece - 1, INTERCEPT] + table[piece - 1, SLOPE] * corner
            after = table[piece, INTERCEPT] + table[piece, SLOPE] * corner
            lowest = max(lowest, (after - below - y) * per_mwh)
            highest = min(highest, (before + above - y) * per_mwh)
            right = table[piece + 1, START]
            per_mwh = 1 / (right - x)
            chord = (table[piece, INTERCEPT] + table[piece, SLOPE] * right - y) * per_mwh
            if not lowest <= chord <= highest:
                break
            intercept, slope = y - chord * x, chord
            piece += 1
        table[written, START] = x
        table[written, INTERCEPT], table[written, SLOPE] = intercept, slope
        written += 1
    for column in range(3):
        table[written, column] = table[end - 1, column]
    return written + 1
