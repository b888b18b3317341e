"""Which plant does each of the six tariffs call for?

python scenarios/compare_tariffs.py [WEATHER_FILE]
"""

import sys

import csp_moo

TARIFFS = ["flat", "evening_peak", "double_peak", "summer_peak", "winter_peak", "ppa"]

if __name__ == "__main__":
    weather = sys.argv[1] if len(sys.argv) > 1 else None
    comparison = csp_moo.compare(TARIFFS, weather=weather, out="results/six_tariffs", force=True)
    print(comparison)
    print("Report: results/six_tariffs/report.html")
