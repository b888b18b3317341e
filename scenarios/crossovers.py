"""Which crossover makes the best heliostat field from a random start, for its effort?

python scenarios/crossovers.py [SCENARIO]
"""

import sys

import pandas as pd

import csp_moo

CROSSOVERS = ["classical", "zero_step", "one_step", "multi_step"]
PLAIN = {"search.start": "random", "search.refine_moves": 0}

if __name__ == "__main__":
    scenario = csp_moo.load_scenario(*(sys.argv[1:] or ["heliostats_small"])).updated(PLAIN)
    tiny = {"search.generations": 2, "search.crossover": "multi_step"}
    csp_moo.optimize(scenario.updated(tiny), workers=1)  # so that no compiling is timed
    best, seconds = {}, {}
    for name in CROSSOVERS:
        changes = {"search.crossover": name, "search.generations": 3 * scenario.search.generations}
        result = csp_moo.optimize(scenario.updated(changes), workers=1)
        best[name] = 100 * result.tables["evaluations"]["annual_efficiency"].cummax()
        seconds[name] = result.record["timings_s"]["Searching"]

    tried, shares = len(best["classical"]), [0.1, 0.3, 1]
    table = {
        f"{round(s * tried)} layouts": {n: b[round(s * tried) - 1] for n, b in best.items()}
        for s in shares
    }
    least_s = min(seconds.values())
    table[f"{least_s:.1f} s"] = {
        n: b[round(tried * least_s / seconds[n]) - 1] for n, b in best.items()
    }
    print("The best efficiency at search accuracy [%], after so many layouts and in the same time")
    print(pd.DataFrame(table).assign(all_s=seconds).round(2))
