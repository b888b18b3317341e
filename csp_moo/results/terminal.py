"""Blocks in a terminal. Users' text stays text: no markup, and no control characters."""

import io
import re
from collections.abc import Iterable

from rich.console import Console
from rich.table import Table
from rich.text import Text

from csp_moo.results.blocks import Block, Grid, Heading, Notices


def _text(text: str, style: str = "") -> Text:
    return Text(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text), style=style)


def say(text: str, style: str = "", stderr: bool = False) -> None:
    """One message, not wrapped, so that paths and keys can be copied."""
    Console(stderr=stderr, force_jupyter=False).print(_text(text, style), soft_wrap=True)


def show(blocks: Iterable[Block], stderr: bool = False) -> None:
    """Print the blocks that are text."""
    _print(Console(stderr=stderr, force_jupyter=False), blocks)


def as_text(blocks: Iterable[Block]) -> str:
    """What `show` would print, without colour."""
    buffer = io.StringIO()
    _print(Console(file=buffer, force_jupyter=False, force_terminal=False), blocks)
    return buffer.getvalue().strip("\n")


def _print(console: Console, blocks: Iterable[Block]) -> None:
    for block in blocks:
        if isinstance(block, Heading):
            console.print(_text(f"\n{block.text}", "bold"))
        elif isinstance(block, Notices):
            for text in block.texts:
                console.print(_text(f"Notice: {text}", "yellow"), soft_wrap=True)
        elif isinstance(block, Grid):
            _print_grid(console, block)
        elif isinstance(block, str):
            console.print(_text(block), soft_wrap=not console.is_terminal)


def _print_grid(console: Console, grid: Grid) -> None:
    """A table too wide for the terminal is printed in parts, since a cut number misleads."""
    count = len(grid.rows[0]) if grid.rows else 0
    header = grid.header or [""] * count
    widths = [
        max(len(cell) for cell in [*header[i].split(), *(row[i] for row in grid.rows)])
        for i in range(count)
    ]
    parts: list[list[int]] = [[0]]
    for index in range(1, count):
        too_wide = sum(widths[i] + 1 for i in parts[-1]) + widths[index] > console.width
        if grid.numeric and too_wide and len(parts[-1]) > 1:
            parts.append([0])
        parts[-1].append(index)
    for part in parts if count else ():
        roomy = sum(widths[i] + 2 for i in part) <= console.width
        table = Table(
            box=None,
            show_header=bool(grid.header),
            pad_edge=False,
            padding=(0, 0, 0, 2 if roomy or not grid.numeric else 1),
        )
        for i in part:
            table.add_column(
                _text(header[i]),
                justify="right" if i and grid.numeric else "left",
                overflow="fold",
                width=widths[i] if grid.numeric or not i else None,
            )
        for row in grid.rows:
            table.add_row(*(_text(row[i]) for i in part))
        console.print(table)
        console.print()
