from decimal import Decimal
from types import SimpleNamespace

from rdsolve.solver import progress


def state(seconds, **facts):
    usual = {"status": "feasible", "objective": 10, "bound": 8, "gap": 0.2, "nodes": 1234}
    return SimpleNamespace(seconds=seconds, **usual | facts)


def test_lines_put_objective_bound_and_gap_first_and_come_when_there_is_news(capsys):
    watch = progress.watcher("day", None)
    watch(state(0.1))
    watch(state(1, status="unknown", objective=None, gap=None), "finding opportunities")
    watch(state(2))
    watch(state(3))
    watch(state(4, phase="proving"))
    watch(state(9, status="optimal"))
    assert capsys.readouterr().err.splitlines() == [
        "    1.0 s  objective none yet  bound 8  nodes 1,234  finding opportunities",
        "    2.0 s  objective 10  bound 8  gap 20%  nodes 1,234",
        "    4.0 s  objective 10  bound 8  gap 20%  nodes 1,234  proving",
    ]


def test_the_live_display_takes_any_state(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    watch = progress.LiveDisplay("[day]", Decimal(5))
    watch(state(1), "proving")
    watch.close()
    drawn = capsys.readouterr().err
    assert drawn.index("objective") < drawn.index("gap") < drawn.index("[day]") < drawn.index("1.0 s of 5")
    assert "proving" in drawn
