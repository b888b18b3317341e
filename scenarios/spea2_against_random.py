"""Does SPEA2 find a better front than as many random designs?

python scenarios/spea2_against_random.py [SCENARIO [WEATHER_FILE]]
"""

import sys

import moocore
import pandas as pd

import csp_moo

SIGNS = pd.Series({"lcoe_per_mwh": 1, "npv_million": -1, "net_energy_gwh": -1})

if __name__ == "__main__":
    scenario = csp_moo.load_scenario(*(sys.argv[1:] or ["evening_peak"]))
    scenario = scenario.updated({"dispatch.method": "dp", "search.polish_share": 0})
    costs = {}
    for algorithm in ("spea2", "nsga2", "random"):
        result = csp_moo.optimize(scenario.updated({"search.algorithm": algorithm}))
        costs[algorithm] = result.front[SIGNS.index] * SIGNS

    together = pd.concat(costs.values())
    best, span = together.min(), together.max() - together.min()
    table = pd.DataFrame({name: front.min() * SIGNS for name, front in costs.items()}).T
    table["hypervolume"] = [moocore.hypervolume((f - best) / span, ref=1.1) for f in costs.values()]
    print(table.round(3))
