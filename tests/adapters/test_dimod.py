import unittest

import numpy as np
import pytest

import rdsolve

dimod = pytest.importorskip("dimod", reason='dimod is not installed; pip install ".[dimod]"')
pytest.importorskip("dimod.testing")
Sampler = pytest.importorskip("rdsolve.adapters.dimod").Sampler


@dimod.testing.load_sampler_bqm_tests(Sampler)
class TestDimodsOwnChecks(unittest.TestCase):
    def test_api(self):
        dimod.testing.assert_sampler_api(Sampler())


def random_model(seed, size=None):
    rng = np.random.default_rng(seed)
    size, scale = size or rng.integers(1, 9), 10.0 ** rng.choice([0, 0, -9, 12])
    draw = [lambda n: rng.integers(-3, 4, n), lambda n: scale * rng.normal(size=n)][seed % 2]
    dtype = [np.float64, np.float32, object][seed % 3]
    bqm = dimod.BinaryQuadraticModel(rng.choice(["SPIN", "BINARY"]).item(), dtype=dtype)
    labels = [[int(n), f"v{n}", (int(n), "x")][n % 3] for n in rng.permutation(size)]
    bqm.add_linear_from(zip(labels, draw(size).tolist(), strict=True))
    pairs = [(u, v) for i, u in enumerate(labels) for v in labels[:i] if rng.random() < 0.7]
    bqm.add_quadratic_from((*pair, bias) for pair, bias in zip(pairs, draw(len(pairs)).tolist(), strict=True))
    bqm.offset = draw(1).item()
    return bqm


def assert_lowest(found, everything, count):
    expected = np.sort(everything.record.energy.astype(float))
    close = {"abs": 1e-6 * np.abs(expected).max(), "rel": 0}
    assert found.record.energy.tolist() == pytest.approx(expected[:count].tolist(), **close)
    assert len(found.aggregate()) == len(found)
    assert found.info["status"] == "optimal"
    assert found.first.energy >= found.info["bound"] == pytest.approx(expected[0], **close)


@pytest.mark.parametrize("seed", range(24))
def test_the_lowest_states_are_those_of_the_exact_solver(seed):
    bqm, count = random_model(seed), 5 if seed % 4 > 1 else 1
    found = Sampler().sample(bqm, num_reads=count)
    dimod.testing.assert_sampleset_energies(found, bqm)
    assert_lowest(found, dimod.ExactSolver().sample(bqm), count)


@pytest.mark.parametrize("seed", range(8))
def test_a_discrete_model_agrees_with_the_exact_solver(seed):
    rng, dqm = np.random.default_rng(seed), dimod.DiscreteQuadraticModel()
    sizes = dict(zip(["b", 7, ("a", 1), 0], rng.integers(1, 5, 4).tolist(), strict=True))
    for label, size in sizes.items():
        dqm.set_linear(dqm.add_variable(size, label), rng.normal(size=size))
    for u, v in [(7, "b"), ("b", 0), (0, ("a", 1)), (7, 0)]:
        dqm.set_quadratic(u, v, rng.normal(size=(sizes[u], sizes[v])))
    dqm.offset = 2.5
    found = Sampler().sample_dqm(dqm, num_reads=1 + seed % 3)
    dimod.testing.asserts.assert_sampleset_energies_dqm(found, dqm)
    assert_lowest(found, dimod.ExactDQMSolver().sample_dqm(dqm), 1 + seed % 3)


def test_an_empty_model_has_one_state():
    assert Sampler().sample(dimod.BQM({}, {}, 1.5, "SPIN")).record.energy.tolist() == [1.5]
    assert Sampler().sample_dqm(dimod.DiscreteQuadraticModel()).record.energy.tolist() == [0]


@pytest.mark.parametrize("count", [1, 3])
def test_a_time_limit_gives_a_bound_and_no_claim(count):
    found = Sampler().sample(random_model(0, 120), time_limit=0.05, num_reads=count)
    assert found.info["status"] == ("feasible" if len(found) else "unknown")
    assert all(found.info["bound"] < energy for energy in found.record.energy)


def test_it_works_inside_a_composite_and_serialises():
    polynomial = {("a", "b", "c"): -2, ("a",): 0.5, ("c",): 1}
    assert (
        dimod.HigherOrderComposite(Sampler()).sample_hubo(polynomial, penalty_strength=5).first.energy == -0.5
    )
    found = Sampler().sample_qubo({(0, 1): -1})
    assert dimod.SampleSet.from_serializable(found.to_serializable()).info == found.info


def test_bad_arguments_are_named():
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning, match="num_sweeps"):
        assert Sampler().sample_ising({"a": 1}, {}, num_sweeps=9).first.sample == {"a": -1}
    with pytest.raises(rdsolve.ModelError, match="quadratic bias inf"):
        Sampler().sample_qubo({(0, 1): np.inf})
    with pytest.raises(rdsolve.ModelError, match="num_reads"):
        Sampler().sample_qubo({}, num_reads=0)
    with pytest.raises(rdsolve.ModelError, match="not a dict"):
        Sampler().sample({})
