"""The generations of a search, on pymoo."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from csp_moo.search.space import Space
from csp_moo.search.spea2 import PairedSampling, study_spea2

# Takes a generation's genes and number. Gives objectives as "F", any constraints, which hold at
# 0 or below, as "G", and whatever else the operators need.
Score = Callable[[Any, int], dict[str, Any]]


class ScoredProblem(Problem):
    """Hands each generation's genes and number to `score`."""

    def __init__(self, score: Score, **shape: Any) -> None:
        super().__init__(**shape)
        self.score, self.generation = score, 0

    def _evaluate(self, genes: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
        self.generation += 1
        out.update(self.score(genes, self.generation))


def evolve(
    space: Space,
    score: Score,
    *,
    objectives: int,
    constraints: int,
    algorithm: str,
    population: int,
    generations: int,
    seed: int,
) -> None:
    """Run one search. Its yield is all that `score` has seen."""
    if algorithm == "random":
        rng = np.random.default_rng(seed)
        for generation in range(1, generations + 1):
            score(rng.random((population, space.size)), generation)
        return
    if algorithm == "nsga2":
        from pymoo.algorithms.moo.nsga2 import NSGA2

        search = NSGA2(pop_size=population, sampling=PairedSampling(space))
    else:
        search = study_spea2(space, population, generations)
    problem = ScoredProblem(
        score, n_var=space.size, n_obj=objectives, n_ieq_constr=constraints, xl=0.0, xu=1.0
    )
    search.setup(problem, termination=("n_gen", generations), seed=seed)
    search.run()
