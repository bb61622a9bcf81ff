"""The search of a schedule, and each of its bounds, against brute force."""

import functools

import numpy as np
import pytest

from rdsolve.core.errors import InternalError
from rdsolve.engine.stepwise import result_of
from rdsolve.satellites.search import branching, tuning
from rdsolve.satellites.search.crossover import crossover, in_common
from rdsolve.satellites.search.kernel import Lane
from rdsolve.satellites.search.prices import Period, Prices
from rdsolve.satellites.search.scheduling import Scheduling
from rdsolve.satellites.search.tracks import least_cosines
from tests.satellites.tracks import SLOTS, STEP, brute_force, keeps_rules, random_constellation, sequences_of


@functools.cache
def solved(seed):
    problem = random_constellation(seed, 1 + seed % 3, 7, seed % 5 % 3)
    return problem, min(brute_force(problem), problem.top)


def search_of(problem, threads=1, **more):
    search = Scheduling(problem, 2**26, **more)
    while not search.done:
        search.advance(8000, threads)
    for track, sequence in zip(problem.tracks, search.incumbent.sequences, strict=True):
        assert keeps_rules(track, sequence.tolist())
    return search


@pytest.mark.parametrize("pairwise", [True, False])
def test_the_optimum_is_that_of_the_rules(pairwise, monkeypatch):
    if not pairwise:
        monkeypatch.setattr(tuning, "MOST_PAIRWISE_ITEMS", -1)
        monkeypatch.setattr(tuning, "FIRST_WIDTH", 1)
    branched = 0
    for seed in range(45):
        problem, optimum = solved(seed)
        search = search_of(problem, witness_cost=optimum)
        assert search.lower == search.upper == optimum, seed
        branched += search.tree.nodes > 1
    assert branched


@pytest.mark.threads
def test_two_threads_find_the_same_optimum():
    for seed in (2, 7, 17, 22):
        problem, optimum = solved(seed)
        assert search_of(problem, 2, witness_cost=optimum).upper == optimum


def test_an_unsound_bound_is_caught(monkeypatch):
    sound = branching.BranchAndBound._cost
    monkeypatch.setattr(branching.BranchAndBound, "_cost", lambda *arguments: sound(*arguments) + 9)
    problem, optimum = solved(7)
    with pytest.raises(InternalError):
        search_of(problem, witness_cost=optimum)


@pytest.mark.parametrize("seed", range(20))
def test_one_satellite_at_any_prices(seed):
    """Dolls bound its best sequence, labels find it, and conflicts exclude no sequence."""
    rng = np.random.default_rng(seed)
    track = random_constellation(seed, 1, 7, 1 + seed % 2).tracks[0]
    prizes = rng.integers(0, 5, len(track.windows)) * 2**20
    sequences = list(sequences_of(track))
    best = max(sum(prizes[list({window for window, _ in sequence})]) for sequence in sequences)
    prices = Prices(track)
    for _ in range(seed % 4):
        begin, end = sorted(rng.integers(0, SLOTS + 1, 2))
        prices.periods.append(Period(rng.integers(len(track.reservoirs)), begin, end, rng.uniform(0, 1e5), 1))
    lane = Lane(track, track.spans(), prizes)
    lane.begin_dolls(prices.tariff())
    assert lane.solve_dolls(2**40)[0] >= best
    for width in (1, 500):
        lane.begin_labels(-1, width)
        bound, gain, found = lane.set_labels(2**40)
        assert bound >= best and (found is None or keeps_rules(track, found.tolist()))
    assert bound == gain >= best
    items = [tuple(item) for item in lane.all_items().tolist()]
    conflicts = [{items[i], items[j]} for i, j in lane.conflicts(2**30).tolist()]
    assert not any(pair <= set(sequence) for sequence in sequences for pair in conflicts)


def test_a_third_target_may_join_two_that_cannot_be_consecutive():
    passed_through = 0
    for seed in range(45):
        for track in solved(seed)[0].tracks[:1] if seed % 5 % 3 == 0 else ():
            for sequence in sequences_of(track):
                passed_through += len(sequence) == 3 and not keeps_rules(track, sequence[::2])
    assert passed_through


def test_a_crossover_is_valid_and_no_worse():
    for seed in range(1, 30, 3):
        problem, rng = solved(seed)[0], np.random.default_rng(seed)
        choices = [[np.array(s, np.int32).reshape(-1, 2) for s in sequences_of(t)] for t in problem.tracks]
        base, other = ([each[rng.integers(len(each))] for each in choices] for _ in range(2))
        child = result_of(crossover(problem, base, other, ties=seed % 2))
        assert all(keeps_rules(t, rows.tolist()) for t, rows in zip(problem.tracks, child, strict=True))
        assert problem.cost_of(child) <= problem.cost_of(base)


def test_an_optimal_plan_in_force_is_kept():
    for seed in range(30):
        problem, optimum = solved(seed)
        if optimum < problem.top:
            plan = search_of(problem._replace(tracks=problem.tracks[::-1])).incumbent.sequences[::-1]
            again = search_of(problem, in_force=plan)
            assert again.upper == optimum
            assert in_common(again.incumbent.sequences, plan) == sum(map(len, plan)), seed


@pytest.mark.parametrize("seed", range(3))
def test_no_lagrangian_bound_passes_the_pairwise_optimum_of_a_larger_problem(seed, monkeypatch):
    problem = random_constellation(seed, 4, 120, 0, slots=900)
    problem = problem._replace(weights=problem.weights % problem.top)
    quick = (0.05, 0.02, 2.5)  # it has no shortcuts, so the pairwise model is exact
    tracks = [
        t._replace(agility=quick, least_cosine=least_cosines(*quick, STEP, 900)) for t in problem.tracks
    ]
    problem = problem._replace(tracks=tracks)
    optimum = search_of(problem).upper
    monkeypatch.setattr(tuning, "MOST_PAIRWISE_ITEMS", -1)
    search = Scheduling(problem, 2**26, witness_cost=optimum)
    search.advance(400_000)
    assert optimum - 3 <= search.lower <= optimum <= search.upper <= optimum + 9
