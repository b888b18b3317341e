"""Tasks on many layouts. As lists, which workers need, points take ten times the memory."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from csp_moo.search.runner import Runner
from csp_moo.search.workers import Task

_POINTS_AT_ONCE, _LEAST_ITEMS = 100_000, 2


def mapped(
    runner: Runner, task: Task, context: Any, items: Iterable[Any], points_each: int, steps: int = 1
) -> Iterator[Any]:
    """As `runner.map`, but items are made, and results given, a batch at a time."""
    size = max(_POINTS_AT_ONCE // points_each, _LEAST_ITEMS * runner.workers.count)
    waiting = iter(items)
    while batch := list(islice(waiting, size)):
        yield from runner.map(task, context, batch, steps=steps)
