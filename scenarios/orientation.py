"""What are a free orientation and a split field worth?

python scenarios/orientation.py [SCENARIO [WEATHER_FILE]]
"""

import sys

import pandas as pd

import csp_moo

FREEDOMS = {
    "free": {},
    "no split": {"variables.split": 1},
    "north-south": {"variables.split": 1, "variables.azimuth_1_deg": 0},
}

if __name__ == "__main__":
    scenario = csp_moo.load_scenario(*(sys.argv[1:] or ["winter_peak"]))
    ends = {}
    for name, fixed in FREEDOMS.items():
        result = csp_moo.optimize(scenario.updated({"dispatch.method": "dp"} | fixed))
        ends[name] = {
            "least LCOE": result.best("lcoe")["lcoe_per_mwh"],
            "most NPV [million]": result.best("npv")["npv_million"],
            "most energy [GWh]": result.best("energy")["net_energy_gwh"],
        }
    print(pd.DataFrame(ends).round(1))
