"""Which support scheme buys a plant's power for the least, and which plant does each call forth?"""

import csp_moo

LEVEL = 190  # per MWh: near the bids, since the dispatch is held as it is at these prices
MARKET_MEAN = 100  # an assumption, on the shape of California's prices of 2015

market = csp_moo.load_scenario(
    "market",
    overrides={
        "tariff.series.scale": MARKET_MEAN,
        "search.objectives": ["bid", "npv"],
        "dispatch.method": "dp",
    },
)
schemes = {
    "Fixed price": {"tariff.price": LEVEL},
    "Premium": {"tariff.series.premium": LEVEL - MARKET_MEAN},
    "Hourly CfD": {"tariff.series.strike": LEVEL, "tariff.series.reference": "hour"},
    "Yearly CfD": {"tariff.series.strike": LEVEL, "tariff.series.reference": "year"},
}

if __name__ == "__main__":
    scenarios = [market.updated({"name": name, **keys}) for name, keys in schemes.items()]
    print(csp_moo.compare(scenarios, out="results/schemes", force=True))
    print("Report: results/schemes/report.html")
