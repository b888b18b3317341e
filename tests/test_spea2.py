"""The operators of the search, and the measures of a front."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.core.duplicate import DefaultDuplicateElimination
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from scipy.spatial.distance import cdist

from csp_moo.search import crowding, front, spea2
from csp_moo.search.evolve import NearDuplicates, evolve
from csp_moo.search.space import Space

generators = st.integers(0, 2**32).map(np.random.default_rng)
# Two paired variables, a periodic one, a fixed one and a plain one: four genes.
SPACE = Space(
    lowest=np.array([0.0, 0, -90, 5, 0]),
    highest=np.array([1.0, 10, 90, 5, 1]),
    periodic=np.array([False, False, True, False, False]),
    paired=np.array([True, True, False, False, False]),
)
PROBLEM = Problem(n_var=4, n_obj=2, xl=0.0, xu=1.0)


def line(*positions):
    """A straight front of two objectives."""
    return np.array([[x, -x] for x in positions], dtype=float)


def in_generation(e, archive=()):
    return SimpleNamespace(n_gen=e + 1, pop=Population.new(X=np.reshape(archive, (-1, 4))))


def rng():
    return np.random.default_rng(0)


# Operators


def test_the_start_is_uniform_with_paired_genes_in_the_same_half():
    genes = spea2.PairedSampling(SPACE)._do(PROBLEM, 4000, random_state=rng())
    upper = genes >= 0.5
    assert (upper[:, 0] == upper[:, 1]).all()
    assert (upper[:, 0] == upper[:, 3]).mean() == pytest.approx(0.5, abs=0.03)
    for gene in genes.T:
        assert np.quantile(gene, [0, 0.25, 0.75, 1]) == pytest.approx([0, 0.25, 0.75, 1], abs=0.03)


def test_fitness():
    # Strengths are 3, 1, 1 and 0. Once z-scored, each corner's nearest is 2 away.
    square = np.array([[0, 0], [0, 1000], [1, 0], [1, 1000.0]])
    assert spea2.fitness(square) == pytest.approx([0.25, 3.25, 3.25, 5.25])


@pytest.mark.parametrize("constant", [0.0, 0.1, 1e9 / 3])
def test_a_constant_objective_changes_nothing(constant):
    objectives = rng().random((7, 2))
    padded = np.column_stack([objectives, np.full(7, constant)])
    assert spea2.fitness(padded) == pytest.approx(spea2.fitness(objectives))
    assert spea2.fitness(np.full((3, 2), constant)) == pytest.approx(0.5)


def survivors(objectives, count):
    pop = Population.new(F=objectives)
    return spea2.StrengthSurvival().do(PROBLEM, pop, n_survive=count).get("F").tolist()


def test_a_short_archive_is_filled_with_the_fittest_of_the_dominated():
    objectives = np.array([[9, 9], [0, 2], [3, 3], [2, 0], [1, 2.5]])
    assert sorted(survivors(objectives, 3)) == [[0, 2], [1, 2.5], [2, 0]]


def test_a_full_archive_drops_by_the_three_nearest():
    # The closest pair is 0 and 1, but 22 has the smallest sum: 2 + 2 + 5.5.
    assert survivors(line(0, 1, 20, 22, 24, 27.5), 5) == line(0, 1, 20, 24, 27.5).tolist()


@pytest.mark.parametrize(
    ("objectives", "violation", "nearest", "share_of_first"),
    [
        ([[1, 1], [0, 0]], [0, 1], [1, 2], 1),
        ([[0, 0], [1, 1]], [0, 0], [1, 2], 1),
        ([[0, 1], [1, 0]], [0, 0], [1, 2], 0),
        ([[0, 1], [1, 0]], [0, 0], [1, 1], pytest.approx(0.5, abs=0.04)),
    ],
    ids=["violation", "dominance", "distance", "chance"],
)
def test_tournament(objectives, violation, nearest, share_of_first):
    pop = Population.new(F=np.array(objectives), CV=np.array(violation)[:, None], nearest=nearest)
    for pair in ([0, 1], [1, 0]):
        winners = spea2.tournament(pop, np.tile(pair, (2000, 1)), random_state=rng())
        assert (winners == 0).mean() == share_of_first


@pytest.mark.parametrize("e", [4, 20, 36])
def test_crossover_follows_sbx_with_a_growing_index(e):
    parents = np.stack([np.full((5000, 4), 0.4999), np.full((5000, 4), 0.5001)])
    children = spea2.NarrowingCrossover(40)._do(
        PROBLEM, parents, algorithm=in_generation(e), random_state=rng()
    )
    crossed = children[0] != parents[0]
    assert crossed.mean() == pytest.approx(0.5, abs=0.02)
    assert children.mean(axis=0) == pytest.approx(0.5)
    # Far from the bounds, the spread is below b <= 1 with probability b^(index + 1) / 2.
    spread = np.abs(children[0] - children[1])[crossed] / 0.0002
    assert np.quantile(spread, 0.25) == pytest.approx(0.5 ** (1 / (10 * e / 40 + 1)), abs=0.015)


def mutated(genes, e, archive=()):
    return spea2.NarrowingMutation(SPACE, 40)._do(
        PROBLEM, genes, algorithm=in_generation(e, archive), random_state=rng()
    )


@pytest.mark.parametrize("e", [10, 39])
def test_mutation_moves_one_gene_in_four_by_a_shrinking_step(e):
    genes = rng().uniform(0.49, 0.51, (5000, 4))
    steps = mutated(genes, e) - genes
    assert (steps != 0).mean() == pytest.approx(0.25, abs=0.015)
    assert steps[steps != 0].std() == pytest.approx((40 - e) / 40 / 6, rel=0.04)


def test_mutation_wraps_an_axis_and_clips_the_rest():
    children = mutated(rng().uniform(0.99, 1, (2000, 4)), 20)
    assert children.max(axis=0)[[0, 1, 3]].tolist() == [1, 1, 1]
    assert children[:, 2].max() < 1
    assert (children < 0.2).any(axis=0).tolist() == [False, False, True, False]


def test_a_duplicate_has_all_its_genes_mutated():
    genes = np.full((2000, 4), 0.5)
    children = mutated(genes, 20, archive=genes[:1])
    assert len(np.unique(np.vstack([children, genes[:1]]), axis=0)) == 2001
    all_moved = (children != 0.5).all(axis=1).mean()
    assert all_moved == pytest.approx(0.75**4 + 0.25**4, abs=0.04)


# Whole searches


def search(seed=1, scale=1.0, generations=30, least=0.0):
    """Every generation's genes on a problem whose front has genes 1 to 3 at 0.3."""
    seen = []

    def score(genes, generation):
        seen.append(genes.copy())
        miss = ((genes[:, 1:] - 0.3) ** 2).sum(axis=1)
        objectives = np.column_stack([scale * (genes[:, 0] + miss), 1 - genes[:, 0] + miss])
        return {"F": objectives, "G": least - genes[:, :1]}

    sizes = {"objectives": 2, "constraints": 1, "population": 20, "generations": generations}
    evolve(SPACE, score, algorithm="spea2", seed=seed, **sizes)
    return np.array(seen)


def test_the_search_finds_a_known_front():
    genes = search()
    assert genes.shape == (30, 20, 4)
    assert np.median(np.abs(genes[-1, :, 1:] - 0.3)) < 0.05  # 0.25 at the start
    assert np.ptp(genes[-3:, :, 0]) > 0.9


def test_the_search_moves_into_a_small_feasible_region():
    assert np.median(search(least=0.98)[-1, :, 0]) >= 0.98


def test_a_search_depends_on_its_seed_and_not_on_what_ran_before():
    first = search(generations=5)
    assert (search(seed=2, scale=1e6, generations=5) != first).any()
    assert (search(generations=5) == first).all()


def test_the_first_children_are_generation_one(monkeypatch):
    seen, progress = set(), spea2._progress
    monkeypatch.setattr(spea2, "_progress", lambda *a: seen.add(progress(*a)) or progress(*a))
    search(generations=4)
    assert seen == {0.25, 0.5, 0.75}


# Fronts


def test_non_dominated_keeps_one_of_equal_rows():
    objectives = np.array([[1, 1], [0, 2], [1, 1], [1, 2], [2, 0.0]])
    assert front.non_dominated(objectives).tolist() == [0, 1, 4]
    assert front.non_dominated(objectives[:0]).tolist() == []


def test_hypervolume_and_compromise():
    best = np.array([[0, 100], [0.5, 50], [1, 0.0]])
    assert front.hypervolume(best, best) == pytest.approx((0.05 + 0.3 + 0.11) / 1.21)
    assert front.hypervolume(best[1:2], best) == pytest.approx(0.36 / 1.21)
    assert front.hypervolume(best[:0], best) == 0
    assert front.compromise(best) == 1


def test_thinning_drops_what_adds_least():
    assert front.thin(line(0, 1, 5, 10), 3).tolist() == [0, 2, 3]


@given(generators, st.integers(2, 5), st.integers(2, 40))
def test_thinning_keeps_the_ends(generator, objectives, size):
    points = generator.dirichlet(np.ones(objectives), 30)
    kept, ends = set(front.thin(points, size)), set(points.argmin(axis=0))
    assert len(kept) == min(size, 30)
    assert len(kept & ends) == min(size, len(ends))


@given(generators, st.integers(1, 25), st.booleans())
def test_pairwise_measures_equal_the_plain_tables(generator, size, with_ties):
    points = generator.integers(4, size=(25, 3)) * 1.0 if with_ties else generator.random((25, 3))
    distances = cdist(points, points) + np.diag(np.full(25, np.inf))
    alive = list(range(25))
    while len(alive) > size:
        nearest = np.sort(distances[np.ix_(alive, alive)], axis=1)[:, : min(3, len(alive) - 1)]
        alive.pop(nearest.sum(axis=1).argmin())
    assert crowding.truncate(points, size).tolist() == alive
    assert crowding.nearest_distances(points) == pytest.approx(distances.min(axis=1))
    beats = front.dominates(points[:, None], points[None])
    assert (crowding.raw_fitness(points) == beats.sum(axis=1) @ beats).all()


def test_duplicates_are_those_that_pymoo_finds():
    pop, other = (Population.new(X=x) for x in rng().integers(9, size=(2, 600, 3)) / 9)
    ours, theirs = (
        rule.do(pop, other).get("X") for rule in (NearDuplicates(), DefaultDuplicateElimination())
    )
    assert 100 < len(ours) < 300
    assert np.array_equal(ours, theirs)


def test_a_large_front_of_many_objectives_keeps_the_size_asked_for():
    points = rng().dirichlet(np.ones(4), 4100)
    assert len(front.thin(points, 4000)) == 4000
