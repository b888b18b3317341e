"""For each kind of cloud: what is a forecast worth, and how wrong may it be?

python scenarios/forecast_errors.py [SCENARIO]
"""

import sys

import pandas as pd
from joblib import Parallel, delayed

import csp_moo

CLOUDS = {
    "as given": {},
    "slow": {"cloud.speed_m_s": 5, "cloud.length_m": 400},
    "fast": {"cloud.speed_m_s": 20},
    "small": {"cloud.length_m": 200, "cloud.width_m": 200},
    "from the south": {"cloud.direction_deg": 180},
    "thin": {"cloud.transmittance": 0.7},
    "thick": {"cloud.transmittance": 0.05},
    "dissolving": {"cloud.duration_s": 60},
}
# The errors to try, each way. They grow until the limit breaks.
ERRORS = {
    "forecast.delay_s": [1, 2, 4, 8, 16],
    "forecast.speed_error_share": [0.01, 0.02, 0.05, 0.1, 0.2],
    "forecast.transmittance_error": [0.02, 0.05, 0.1, 0.2],
}


def outcome(scenario, controller, changes=None):
    chosen = scenario.updated({"control.controllers": [controller], **(changes or {})})
    return csp_moo.optimize(chosen, workers=1, progress=False).controllers.loc[controller]


def largest_safe(scenario, key, errors):
    safe = 0
    for error in errors:
        if outcome(scenario, "mpc_forecast", {key: error})["over_limit_s"]:
            return f"{safe:+g}"
        safe = error
    return f"{safe:+g}*"


def study(scenario, cloud):
    scenario, row = scenario.updated({"control.settling_s": 20, **cloud}), {}
    for controller in ("mpc_blind", "mpc_forecast"):
        figures = outcome(scenario, controller)
        row[f"{controller} [K]"] = f"{figures['front_max_k']:.0f} / {figures['outlet_rms_k']:.1f}"
    for key, errors in ERRORS.items():
        ends = (largest_safe(scenario, key, [sign * e for e in errors]) for sign in (-1, 1))
        row[key.split(".")[1]] = "none" if figures["over_limit_s"] else " to ".join(ends)
    return row


if __name__ == "__main__":
    scenario = csp_moo.load_scenario(*(sys.argv[1:] or ["aiming_cloud"]))
    rows = Parallel(n_jobs=-1, verbose=20)(delayed(study)(scenario, c) for c in CLOUDS.values())
    print("Hottest front / outlet's RMS error; then the forecast errors that keep the limit.")
    print(pd.DataFrame(rows, index=list(CLOUDS)).to_string())
    print("* the largest tried")
