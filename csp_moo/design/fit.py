"""Notices for a plant, a connection and a duty that do not fit together."""

import numpy as np

from csp_moo.design.case import Case
from csp_moo.design.dispatcher import NetDispatcher

_FAIR_SHARE = 0.7  # of a duty, which the largest design should be able to meet


def fit_notices(case: Case) -> list[str]:
    """Judged by the largest design that the variables allow."""
    scenario, duty = case.scenario, case.contract.duty
    if not scenario.is_net:
        return []
    ranges = scenario.ranges()
    largest = {name: high for name, (_, high) in ranges.items()}
    plain = case.collector.plain(2 * scenario.block.rated_mw / scenario.block.efficiency)
    largest |= {
        n: float(np.clip(v, *ranges[n])) for n, v in plain.items() if not n.endswith(("m2", "mw"))
    }
    limit_mw = largest.get("grid.export_limit_mw", scenario.grid.export_limit_mw) or np.inf
    notices, least_mw = [], ranges["block_mw"][0] * scenario.block.min_load
    if least_mw > limit_mw:
        notices.append(
            f"The block's minimum load of {least_mw:,.0f} MW is over grid.export_limit_mw, so it "
            "can hardly run. Lower variables.block_mw, or raise the limit."
        )
    if not duty:
        return notices
    peak_mw = duty.mw.max()
    if limit_mw < peak_mw:
        share_pct = 100 * np.minimum(duty.mw, limit_mw).sum() / duty.mw.sum()
        notices.append(
            f"The duty reaches {peak_mw:,.0f} MW, and grid.export_limit_mw is {limit_mw:,.0f}, so "
            f"at most {share_pct:.0f} % can be delivered. Raise the limit."
        )
    if least_mw > peak_mw:
        notices.append(
            f"The duty is at most {peak_mw:,.0f} MW, below the smallest block's minimum load of "
            f"{least_mw:,.0f} MW. Scale the variables to the duty."
        )
    run = NetDispatcher(case, case.plant(largest), "solar_driven", "year").for_revenue()
    if (share_pct := run.own_figures()["delivered_pct"]) < 100 * _FAIR_SHARE:
        notices.append(
            f"Even the largest design delivers only about {share_pct:.0f} % of a duty of up to "
            f"{peak_mw:,.0f} MW. Widen the variables, or lower tariff.delivery."
        )
    return notices
