import random
import sys

import pytest

import rdsolve
from rdsolve.instances import demo

pytest.importorskip("matplotlib")


@pytest.fixture(scope="module")
def day():
    return rdsolve.solve(demo.satellite_day(demo.draw_requests(50, seed=0)))


def test_the_timeline_has_a_bar_for_each_use_of_a_camera(day):
    (axes,) = rdsolve.plot(day, kind="timeline").axes
    lanes = {
        round(y, 3): label.get_text()
        for y, label in zip(axes.get_yticks(), axes.get_yticklabels(), strict=True)
    }
    centres = [path.vertices[:4].mean(axis=0) for bars in axes.collections[1:] for path in bars.get_paths()]
    uses = {0: ["rejected"], 1: ["front"], 2: ["middle"], 3: ["rear"], 13: ["front", "rear"]}
    expected = [(place, lane) for place, way in enumerate(day.assignment.values()) for lane in uses[way]]
    assert sorted((round(x), lanes[round(y, 3)]) for x, y in centres) == expected


def test_objective_and_bound_meet_at_the_optimum(day):
    (axes,) = rdsolve.plot(day, kind="progress").axes
    assert [line.get_ydata()[-1] for line in axes.lines] == [day.objective] * 2


def test_a_shuffled_chain_is_reordered_to_band_one():
    problem, names = rdsolve.Problem(), random.Random(0).sample(range(30), 30)
    for name in names:
        problem.add_variable(name, 2)
    for name in range(29):
        problem.add_table([name, name + 1], [[1, 0], [0, 1]])
    given, reordered = [axes.get_title("left") for axes in rdsolve.plot(problem).axes]
    assert f"band {max(abs(names.index(k) - names.index(k + 1)) for k in range(29))}," in given
    assert "band 1," in reordered


@pytest.mark.parametrize(("name", "magic"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")])
def test_the_suffix_chooses_the_format(day, tmp_path, name, magic):
    rdsolve.plot(day, tmp_path / name, kind="dolls")
    assert (tmp_path / name).read_bytes().startswith(magic)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", ["empty", "infeasible", "lexicographic"])
def test_an_odd_result_is_still_drawn(case):
    problem = rdsolve.Problem("lexicographic" if case == "lexicographic" else "additive")
    if case != "empty":
        x = problem.add_variable("x", ["$\\frac{$", None])
        problem.add_table([x], [rdsolve.FORBIDDEN] * 2 if case == "infeasible" else [1, 2])
    result = rdsolve.solve(problem)
    assert result.status in rdsolve.plot(result).get_suptitle()
    assert rdsolve.plot(result, kind="timeline")._repr_png_().startswith(b"\x89PNG")


def test_what_cannot_be_drawn_is_refused(day, monkeypatch):
    for subject, settings in [
        (day, {"kind": "pie"}),
        (day, {"path": "a.doc"}),
        (day.problem, {"kind": "dolls"}),
    ]:
        with pytest.raises(rdsolve.ModelError):
            rdsolve.plot(subject, **settings)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        rdsolve.plot(day)
