"""`csp_moo.problem`, under algorithms that we do not offer."""

import pickle

import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions

import csp_moo
from csp_moo import InputError

QUICK = {"dispatch.method": "dp", "dispatch.horizon": "typical_days", "dispatch.typical_days": 12}


def scenario(**changes):
    return csp_moo.load_scenario("evening_peak", overrides=QUICK | changes)


def test_an_algorithm_without_constraints_solves_it_and_the_table_is_a_front():
    small = scenario(**{"search.population": 4, "search.generations": 1})
    problem = pickle.loads(pickle.dumps(csp_moo.problem(small)))
    assert isinstance(problem, Problem)
    algorithm = MOEAD(get_reference_directions("uniform", 3, n_partitions=3), n_neighbors=4)
    found = minimize(problem, algorithm, ("n_gen", 3), seed=1)

    table = problem.table(found.X)
    front = csp_moo.optimize(small, workers=1, progress=False).front
    assert list(table) == list(front)
    assert table[problem.variables].to_numpy() == pytest.approx(found.X)
    signed = table[["lcoe_per_mwh", "npv_million", "net_energy_gwh"]] * [1, -1, -1]
    assert signed.to_numpy() == pytest.approx(found.F)
    again = problem.table(front[problem.variables])
    assert again["npv_million"].to_numpy() == pytest.approx(front["npv_million"])


def test_the_constraints_bind():
    limited = scenario(
        **{
            "search.constraints.investment_million.max": 600,
            "variables.field.row_spacing_m": [10, 25],
        }
    )
    problem = csp_moo.problem(limited)
    assert problem.variables[-1] == "field.row_spacing_m"
    found = minimize(problem, SMSEMOA(pop_size=12), ("n_gen", 12), seed=1)
    spent = problem.table(found.X)["investment_million"]
    assert 560 < spent.max() <= 600
    assert found.G[:, 0] == pytest.approx(spent / 600 - 1)


def test_a_design_that_makes_no_energy_is_the_worst():
    problem = csp_moo.problem(scenario(**{"variables.field_area_m2": [1, 2e6]}))
    barren, sound = problem.evaluate(np.array([problem.xl, problem.xu]))
    assert (barren > sound).all()


def test_what_is_no_design_is_refused():
    problem = csp_moo.problem(scenario())
    for X, message in [(None, "no design meets"), ([1, 2], "needs a column"), ([0.5] * 5, "outsi")]:
        with pytest.raises(InputError, match=message):
            problem.table(X)
    with pytest.raises(InputError, match="This needs a plant's"):
        csp_moo.problem("wind_coastal")
