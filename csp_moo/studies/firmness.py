"""Which plant is cheapest at each level of firmness."""

from collections.abc import Mapping
from itertools import groupby

import pandas as pd

from csp_moo.design import wording
from csp_moo.design.result import PlantResult
from csp_moo.results.blocks import Block, Grid, Heading, number

BID, DELIVERED = "bid_price_per_mwh", "delivered_pct"
_LEVELS_PCT = (30, 40, 50, 60, 70, 80, 85, 90, 95, 98)
_FIGURES = (DELIVERED, BID, "lcoe_per_mwh", "investment_million", "land_area_m2")


def firmness_table(results: Mapping[str, PlantResult]) -> pd.DataFrame | None:
    """By level and scenario, the front's design of the lowest bid that delivers at least so much.

    None unless all were searched for those two figures.
    """
    if not all(
        {BID, DELIVERED} <= {o.column for o in r.scenario.search.wanted} for r in results.values()
    ):
        return None
    rows = {
        (level, name): enough.loc[enough[BID].idxmin()]
        for level in _LEVELS_PCT
        for name, result in results.items()
        if len(enough := result.front[result.front[DELIVERED] >= level])
    }
    if not rows:
        return None
    table = pd.DataFrame(
        rows.values(), pd.MultiIndex.from_tuples(rows, names=["level_pct", "scenario"])
    )
    return table.assign(cheapest=table[BID] == table[BID].groupby(level=0).transform("min"))


def _winners(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["cheapest"]].groupby(level=0).head(1)


def verdict(table: pd.DataFrame) -> str:
    """The cheapest plants, in one sentence."""
    spans = []
    for name, rows in groupby(_winners(table).index, key=lambda index: index[1]):
        first, *more = (level for level, _ in rows)
        spans.append(f"{name} from {first} to {more[-1]} %" if more else f"{name} at {first} %")
    return f"By the share of the duty that must be delivered, the cheapest is: {'; '.join(spans)}."


def firmness_blocks(
    table: pd.DataFrame, results: Mapping[str, PlantResult], currency: str
) -> list[Block]:
    """Each plant's bid at each level, and the designs that win."""
    bids, winners = table[BID].unstack().reindex(columns=list(results)), _winners(table)
    rows = [[f"{level} %", *map(number, bids.loc[level]), name] for level, name in winners.index]
    scenarios = [results[name].scenario for _, name in winners.index]
    variables = [name for scenario in scenarios for name in wording.shown_variables(scenario)]
    designs = {
        f"{level} %": row
        for (level, _), row in winners.iterrows()
        if level % 20 == 10 or level == 95
    }
    return [
        Heading(f"The lowest bid for each level of firmness [{currency}/MWh]"),
        Grid(["Delivers at least", *results, "Cheapest"], rows),
        Heading("The cheapest design at some of those levels"),
        wording.design_grid(designs, scenarios[0], [*variables, *_FIGURES], currency),
    ]
