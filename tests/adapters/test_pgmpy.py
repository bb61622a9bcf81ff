import importlib.util
import itertools
import math

import numpy as np
import pytest

import rdsolve

# pgmpy takes seconds to import, so only a test that runs pays for it.
pytestmark = [
    pytest.mark.skipif(
        not importlib.util.find_spec("pgmpy"), reason='pgmpy is not installed; pip install ".[pgmpy]"'
    ),
    pytest.mark.filterwarnings("ignore::FutureWarning"),
]


def most_probable(*arguments, **options):
    return importlib.import_module("rdsolve.adapters.pgmpy").most_probable(*arguments, **options)


def markov(*factors):
    from pgmpy.factors.discrete import DiscreteFactor
    from pgmpy.models import DiscreteMarkovNetwork

    model = DiscreteMarkovNetwork()
    for scope, values, names in factors:
        model.add_nodes_from(scope)
        model.add_edges_from(itertools.combinations(scope, 2))
        model.add_factors(DiscreteFactor(list(scope), np.shape(values), values, names))
    return model


def test_bayesian_networks_agree_with_map_query():
    from pgmpy.inference import VariableElimination
    from pgmpy.models import DiscreteBayesianNetwork

    for seed in range(10):
        model = DiscreteBayesianNetwork.get_random(n_nodes=7, edge_prob=0.4, seed=seed)
        evidence = {cpd.variable: cpd.state_names[cpd.variable][-1] for cpd in model.cpds[: seed % 3]}
        hidden = [node for node in model if node not in evidence]
        theirs = VariableElimination(model).map_query(hidden, evidence, show_progress=False)
        ours = most_probable(model, evidence=evidence)
        assert set(ours) == set(hidden)
        chances = [model.get_state_probability(state | evidence) for state in (ours, theirs)]
        assert chances[0] == pytest.approx(chances[1], rel=1e-9)


def test_undirected_models_with_zeros_agree_with_brute_force():
    for seed in range(10):
        rng, scopes = np.random.default_rng(seed), ["ab", "cb", "cde", "ea", "d"]
        tables = [rng.exponential(5, [3] * len(s)) * (rng.random([3] * len(s)) < 0.85) for s in scopes]
        model = markov(
            *[(s, t, {v: ["x", "y", "z"] for v in s}) for s, t in zip(scopes, tables, strict=True)]
        )
        joint = np.einsum(f"{','.join(scopes)}->abcde", *tables)
        for form in (model, model.to_junction_tree()):
            state = most_probable(form)
            assert joint[tuple("xyz".index(state[v]) for v in "abcde")] == pytest.approx(joint.max())


def test_a_long_chain_does_not_underflow():
    steps = [((n, n + 1), [[1e-200, 1e-201], [1e-201, 2e-200]], {}) for n in range(50)]
    assert math.prod(step[1][1][1] for step in steps) == 0
    assert most_probable(markov(*steps), {0: 0}) == dict.fromkeys(range(1, 51), 1)


def test_states_are_matched_by_name():
    first = "a", [1, 3], {"a": ["on", "off"]}
    assert most_probable(markov(first, ("a", [1, 2], {"a": ["off", "on"]}))) == {"a": "off"}
    assert most_probable(markov(("a", [4, 1], {}), first)) == {"a": "on"}
    with pytest.raises(rdsolve.ModelError, match="disagree on the states of 'a'"):
        most_probable(markov(first, ("a", [1, 2], {"a": ["up", "down"]})))


def test_bad_evidence_and_models_are_named():
    from pgmpy.models import LinearGaussianBayesianNetwork

    model = markov(("ab", [[0, 0], [1, 2]], {}))
    assert most_probable(model, {"a": 1, "b": 0}) == {}
    for evidence, message in [
        ({"a": 0}, "probability zero"),
        ({"c": 0}, "'c'"),
        ({"a": 2}, "2 is not a state"),
    ]:
        with pytest.raises(rdsolve.ModelError, match=message):
            most_probable(model, evidence)
    with pytest.raises(rdsolve.ModelError, match="negative"):
        most_probable(markov(("a", [-1, 1], {})))
    with pytest.raises(rdsolve.ModelError, match="expected a discrete model"):
        most_probable(LinearGaussianBayesianNetwork.get_random(n_nodes=2, seed=0))
