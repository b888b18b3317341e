"""What does an algorithm of your own choice find? Here it is pymoo's SMS-EMOA."""

from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.optimize import minimize

import csp_moo

scenario = csp_moo.load_scenario(
    "evening_peak",
    overrides={
        "search.objectives": ["npv", "investment"],
        "search.constraints.peak_share_pct.min": 40,
    },
)
problem = csp_moo.problem(scenario)
found = minimize(problem, SMSEMOA(pop_size=12), ("n_gen", 40), seed=1)

front = problem.table(found.X).sort_values("investment_million")
shown = [*problem.variables, "investment_million", "npv_million", "peak_share_pct"]
print(front[shown].round(1).to_string(index=False))
