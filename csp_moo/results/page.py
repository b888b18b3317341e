"""Blocks as HTML: a report that opens offline, or a notebook's output."""

import base64
from collections.abc import Sequence
from functools import cache
from importlib import resources
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from csp_moo.results.blocks import Block, Picture, Widget
from csp_moo.results.folder import plain_data
from csp_moo.version import __version__

REPORT = "report.html"


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("csp_moo.results"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(kind=lambda block: type(block).__name__, plain_data=plain_data)
    return environment


def fragment(blocks: Sequence[Block]) -> str:
    """Text and tables, for a notebook."""
    macros: Any = _templates().get_template("blocks.html").module
    return str(macros.render(blocks, None))


def report_files(title: str, subtitle: str, blocks: Sequence[Block]) -> dict[str, bytes]:
    """The report, and those of its pictures that are also files."""
    from csp_moo.results.drawing import png

    files = {}

    def embed(picture: Picture) -> str:
        image = png(picture)
        if picture.file:
            files[picture.file] = image
        return "data:image/png;base64," + base64.b64encode(image).decode()

    plotly = ""
    if any(isinstance(block, Widget) for block in blocks):
        script = resources.files("plotly") / "package_data" / "plotly.min.js"
        plotly = script.read_text(encoding="utf-8")
    page = (
        _templates()
        .get_template("report.html")
        .render(
            title=title,
            subtitle=subtitle,
            blocks=blocks,
            embed=embed,
            plotly=Markup(plotly),
            version=__version__,
        )
    )
    return files | {REPORT: page.encode("utf-8", errors="replace")}
