"""The report of a heliostat study."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from csp_moo.heliostats.patterns import PATTERNS
from csp_moo.heliostats.result import HeliostatResult
from csp_moo.layout.plots import draw_layout, draw_progress
from csp_moo.optics.field import STAGES
from csp_moo.optics.ground import land_of
from csp_moo.results.blocks import Block, Heading, Picture
from csp_moo.results.drawing import BLUE, COLOURS, MARKERS, ORANGE, RED, axes


def sections(result: HeliostatResult) -> list[Block]:
    """From the field down to how the search went."""
    figures, (_, grid, *front) = result.figures, result.overview()
    efficiency = result.baselines.set_index("layout")["annual_efficiency"]
    leads = [
        f"{100 * (figures['annual_efficiency'] / efficiency[name] - 1):.1f} % more than the "
        f"best {name.lower()}"
        for name in PATTERNS
        if efficiency.get(name, 0) > 0
    ]
    if front:
        caption = (
            "Land is the convex hull of the heliostats and the tower. Each layout is "
            "in layouts.csv."
        )
        front.append(Picture(partial(_front, result=result), (7, 3.8), caption, "front.png"))
    return [
        Heading("The field"),
        f"{figures['count']:,} heliostats bring {100 * figures['annual_efficiency']:.1f} % of the "
        "direct sunlight on their mirrors to the receiver: "
        f"{figures['annual_energy_mwh']:,.0f} MWh "
        f"a year{''.join(f', {lead}' for lead in leads)}.",
        Picture(
            lambda figure: heliostat_field(result, figure.add_subplot()),
            (9.5, 7),
            "Each disc is the space that a heliostat keeps free. The triangle is the tower.",
            "layout.png",
        ),
        Heading("Losses and baselines"),
        grid,
        Picture(
            partial(_losses, result=result),
            (11.5, 3.9),
            "The losses one by one; and the field's efficiency over the sky, as in efficiency.csv.",
            "losses.png",
        ),
        *front,
        Heading("Convergence"),
        Picture(
            partial(_convergence, result=result),
            (11.5, 3.4),
            "At the search's coarser accuracy, so a little off the figures above. The refinement "
            "accepts some losses at first, to leave its start.",
            "convergence.png",
        ),
    ]


def heliostat_field(result: HeliostatResult, ax: Axes | None = None) -> Axes:
    """The heliostats, coloured by their efficiency."""
    land, layout = land_of(result.scenario), result.layout
    values = 100 * layout["annual_efficiency"].to_numpy()
    ax = draw_layout(ax, land, layout, values, "Annual efficiency [%]", land.spacing_m)
    ax.plot(0, 0, "^", color=RED, markersize=9)
    return ax


def _losses(figure: Figure, result: HeliostatResult) -> None:
    left_pct = 100 * np.cumprod([1, *(result.figures[stage] for stage in STAGES)])
    ax = axes(figure.add_subplot(1, 2, 1), "Share of the direct sunlight on the mirrors [%]")
    names = [stage.capitalize() for stage in STAGES]
    lost = ax.barh(names, -np.diff(left_pct), left=left_pct[1:], color=ORANGE)
    ax.bar_label(lost, [f"−{value:.1f}" for value in -np.diff(left_pct)], padding=3)
    ax.bar_label(ax.barh("On the receiver", left_pct[-1], color=BLUE), fmt="%.1f", padding=3)
    ax.set(xlim=(0, 112), ylim=(6.6, -0.6))

    table = result.efficiency_table.pivot(
        index="elevation_deg", columns="azimuth_deg", values="efficiency"
    )
    table[360] = table[0]
    ax = axes(
        figure.add_subplot(1, 2, 2), "Sun's azimuth [° from north]", "Sun's elevation [°]", False
    )
    figure.colorbar(
        ax.contourf(table.columns, table.index, 100 * table, 14), label="Efficiency [%]"
    )
    ax.set_xticks(range(0, 361, 90))


def _front(figure: Figure, result: HeliostatResult) -> None:
    ax = axes(figure.add_subplot(), "Land taken [ha]", "Annual efficiency [%]")
    front, baselines = result.front, result.baselines
    ax.plot(
        front["land_area_m2"] / 1e4,
        100 * front["annual_efficiency"],
        "o-",
        color=BLUE,
        label="Front",
    )
    shown = baselines[baselines["layout"].isin(list(PATTERNS))].itertuples()
    for row, colour, marker in zip(shown, COLOURS[1:], MARKERS[1:], strict=False):
        ax.plot(
            row.land_area_m2 / 1e4,
            100 * row.annual_efficiency,
            marker,
            color=colour,
            label=row.layout,
        )
    ax.legend(frameon=False)


def _convergence(figure: Figure, result: HeliostatResult) -> None:
    tried, refinement = result.tables["evaluations"], result.tables["refinement"]
    best_pct = 100 * tried.groupby("generation")["annual_efficiency"].max().cummax()
    label = "Best annual efficiency [%]"
    first = figure.add_subplot(1, 2 if len(refinement) else 1, 1)
    draw_progress(first, best_pct.index, best_pct, ("Generation [count]", label), {})
    if len(refinement):
        steps, values = refinement["moves"] / 1000, 100 * refinement["annual_efficiency"]
        second = figure.add_subplot(1, 2, 2, sharey=first)
        draw_progress(
            second, steps, values, ("Moves tried in the refinement [thousands]", label), {}
        )
