import gzip
import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import rdsolve
from rdsolve.cli import main

# Two photographs that cannot share the middle camera, and a stereo one that excludes the second.
DAY = "3\n0 5 1 2 0\n1 3 2 2 0 3 0\n2 2 1 13 0\n2\n2 0 1 2 2\n2 1 2 3 13\n"
# x and y must differ, and each costs its value times its weight.
PAIR = """{ problem { name pair mustbe <100.00 } variables { x [low high] y [low high] } functions {
fx { scope [x] costs [0 1.25] } fy { scope [y] costs [0 2.5] }
differ { scope [x y] costs [inf 0 0 inf] } } }"""
TRIANGLE = "p wcnf 2 4 9\n9 1 0\n9 -1 2 0\n9 -2 0\n1 2 0\n"
HARD = ["generate", "-n", "60", "-d", "10", "-c", "0.9", "-t", "0.8", "-o", "hard.wcsp"]

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder of small problems, and returns its exit code, output and messages."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(Path(rdsolve.__file__).parents[1]))
    for name, text in [("day.spot", DAY), ("pair.cfn", PAIR), ("none.wcnf", TRIANGLE)]:
        Path(name).write_text(text)
    return lambda *arguments: (main(arguments), *capsys.readouterr())


def process(*arguments, **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
    return subprocess.Popen([sys.executable, "-m", "rdsolve", *arguments], text=True, **streams)


def test_people_get_the_status_the_objective_and_the_schedule(run):
    code, out, err = run("solve", "day.spot")
    assert (code, err) == (0, "")
    for fact in ["optimal", "8 (maximised)", "2 of 3 photographs", "middle    0", "rear      1"]:
        assert fact in out
    assert "x=high y=low" in run("solve", "pair.cfn")[1]


def test_json_is_one_object_with_null_for_what_is_unknown(run):
    answer = json.loads(run("solve", "day.spot", "--json")[1])
    assert [answer[key] for key in ("status", "objective", "bound", "assignment")] == [
        "optimal",
        8,
        8,
        [2, 3, 0],
    ]
    assert answer["seconds"] > 0 and answer["nodes"] >= 0
    code, out, _ = run("solve", "none.wcnf", "--json")
    answer = json.loads(out)
    assert (code, answer["status"], answer["objective"], answer["assignment"]) == (
        0,
        "infeasible",
        None,
        None,
    )


@pytest.mark.parametrize("file", ["day.spot", "pair.cfn"])
@pytest.mark.parametrize("solution", ["best.sol", "best.csv", "best.json"])
def test_a_written_solution_passes_check_and_starts_a_solve(run, file, solution):
    objective = json.loads(run("solve", file, "--json", "-o", solution)[1])["objective"]
    code, out, _ = run("check", file, solution, "--json")
    assert (code, json.loads(out)) == (0, {"valid": True, "objective": objective, "violations": []})
    assert (
        json.loads(run("solve", file, "--json", "--start", solution, "-o", solution)[1])["objective"]
        == objective
    )


def test_check_rejects_by_name(run):
    Path("bad.csv").write_text("variable,value\nx,low\ny,low\n")
    code, out, _ = run("check", "pair.cfn", "bad.csv")
    assert (code, out) == (1, "rejected: it violates 1 constraint\n  differ\n")


def test_no_solution_leaves_an_older_one_alone_unless_the_form_can_say_so(run):
    Path("old.csv").write_text("kept")
    code, _, err = run("solve", "none.wcnf", "-o", "old.csv")
    assert (code, Path("old.csv").read_text()) == (0, "kept") and "infeasible" in err
    assert run("solve", "none.wcnf", "-o", "-")[:2] == (0, "s UNSATISFIABLE\n")


def test_standard_input_may_be_compressed(run, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(PAIR.encode()))))
    assert json.loads(run("solve", "-", "--json")[1])["objective"] == 1.25


def test_one_bad_file_does_not_stop_the_others(run):
    code, out, err = run("solve", "day.spot", "lost.spot", "pair.cfn", "--json", "-o", "{}.csv")
    answers = [json.loads(line) for line in out.splitlines()]
    assert [(answer["file"], answer["objective"]) for answer in answers] == [
        ("day.spot", 8),
        ("pair.cfn", 1.25),
    ]
    assert (code, err) == (2, "rdsolve: lost.spot: No such file or directory\n")
    assert sorted(path.name for path in Path().glob("*.csv")) == ["day.csv", "pair.csv"]


def test_the_papers_options_reach_the_search(run):
    run("generate", "tight", "-n", "3", "-d", "2", "-o", "tight.cfn")
    assert "8 terminal nodes" in run("solve", "tight.cfn", "--method", "dfbb", "--bounding", "lb1")[1]
    assert "infeasible" in run("solve", "pair.cfn", "--method", "dfbb", "--ub-init", "1.25")[1]
    assert "8 (maximised)" in run("solve", "day.spot", "--method", "rds", "--order", "2,0,1")[1]


def test_alternatives_come_a_line_each(run):
    lines = run("solve", "day.spot", "--best", "4", "--json")[1].splitlines()
    assert [json.loads(line)["objective"] for line in lines] == [8, 7, 5, 5]
    assert run("solve", "pair.cfn", "--within", "1.25")[1].endswith("#2          2.5: x=low y=high\n")
    assert "infeasible" in run("solve", "none.wcnf", "--best", "2")[1]


def test_explain_prices_a_choice_and_names_a_conflict(run):
    answer = json.loads(run("explain", "day.spot", "--forbid", "2=0", "--json")[1])
    assert (answer["loss"], answer["changes"]) == (1, [[1, 3, 0], [2, 0, 13]])
    out = run("explain", "pair.cfn", "--force", "x=low", "--force", "y=low")[1]
    assert out.split("\n  ")[1:] == ["differ", "force x = low", "force y = low\n"]
    assert "fx: 1.25" in run("explain", "pair.cfn")[1]


def test_info_shows_the_structure(run):
    facts = json.loads(run("info", "day.spot", "--json")[1])
    assert (facts["variables"], facts["components"], facts["largest_components"][0]["band"]) == (3, 1, 1)
    assert "3 unary, 2 binary" in run("info", "day.spot")[1]


def test_convert_and_generate_write_what_solve_reads(run):
    assert run("convert", "pair.cfn", "pair.rdsolve.gz")[0] == 0
    assert rdsolve.read("pair.rdsolve.gz") == rdsolve.read("pair.cfn")
    Path("piped").write_text(
        run("generate", "-n", "8", "-c", "0.5", "-t", "0.9", "-b", "4", "--seed", "3")[1]
    )
    expected = rdsolve.solve(rdsolve.generate(n=8, connectivity=0.5, tightness=0.9, bandwidth=4, seed=3))
    assert json.loads(run("solve", "piped", "--json")[1])["objective"] == expected.objective


def test_the_demo_can_be_saved_and_solved_again(run):
    answer = json.loads(run("demo", "--requests", "40", "--save", "saved.cfn", "--json")[1])
    assert answer["status"] == "optimal"
    assert json.loads(run("solve", "saved.cfn", "--json")[1])["objective"] == answer["objective"]


def test_a_limit_on_input_can_be_changed(run):
    code, _, err = run("solve", "day.spot", "--limit", "variables=2")
    assert code == 2 and "--limit variables=N" in err
    assert run("solve", "day.spot", "--limit", "variables=1e3", "--memory-limit", "64M")[0] == 0


def test_a_checkpoint_belongs_to_its_problem(run):
    assert run("solve", "day.spot", "--checkpoint", "state")[0] == 0
    saved = Path("state").read_bytes()
    code, out, err = run("solve", "pair.cfn", "--checkpoint", "state")
    assert (code, out, Path("state").read_bytes()) == (2, "", saved) and "state" in err


def test_a_name_cannot_steer_the_terminal(run):
    problem = rdsolve.Problem()
    problem.add_variable("a\nb\x1b[2J", ["é"])
    rdsolve.write(problem, "odd.rdsolve")
    assert "a\\nb\\x1b[2J=é" in run("solve", "odd.rdsolve")[1]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("frobnicate", "invalid choice"),
        ("solve", "FILE"),
        ("solve .", "."),
        ("solve day.spot --time-limit nan", "seconds"),
        ("solve day.spot --time-limit -1", "seconds"),
        ("solve day.spot --threads 0", "at least 1"),
        ("solve day.spot --memory-limit 500", "500M"),
        ("solve day.spot --limit rows=5", "variables, domain"),
        ("solve day.spot --format lp", "wcsp"),
        ("solve day.spot --format wcnf", "day.spot, line"),
        ("solve day.spot --bounding lb1", "--method"),
        ("solve day.spot --method rds --order 0,1,9", "9"),
        ("solve day.spot --method rds --ub-init nan", "NaN"),
        ("solve day.spot --within -1", "within"),
        ("solve day.spot --gap 5", "1%"),
        ("solve day.spot --differ 2", "--best"),
        ("solve day.spot --method rds --seed 1", "seed"),
        ("solve day.spot --best 2 -o x", "--output"),
        ("solve day.spot -o day.spot", "twice"),
        ("solve day.spot -o nowhere/x.sol", "No such"),
        ("solve day.spot -o - --json", "standard output"),
        ("solve day.spot --plot x.doc", ".png"),
        ("solve day.spot --start pair.cfn", "pair.cfn"),
        ("solve day.spot pair.cfn -o x", "{}"),
        ("check - -", "standard input"),
        ("explain day.spot --force 7=2", "7=2"),
        ("explain day.spot --force 0=3", "it has 0, 2"),
        ("convert day.spot day.lp", ".cfn"),
        ("generate", "--connectivity"),
        ("generate -c 0.9 -t 0.5 -b 2", "bandwidth"),
        ("demo --requests 1000000000", "at most"),
    ],
)
def test_a_mistake_gets_one_line_and_exit_code_2(run, command, cause):
    code, out, err = run(*command.split())
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("rdsolve: ") and cause in err
    assert Path("day.spot").read_text() == DAY


def test_a_plain_solve_imports_nothing_optional(run):
    script = "import sys; from rdsolve.cli import main; main(); print(*sys.modules)"

    def imported(*arguments):
        return set(subprocess.check_output([sys.executable, "-c", script, *arguments], text=True).split())

    assert "numpy" not in imported("--help")
    assert not imported("solve", "day.spot") & {"rich", "matplotlib", "distributed", "concurrent.futures"}


@pytest.mark.parametrize(
    "command", ["--help", "solve day.spot -o best.sol", "generate loose", "solve pair.cfn --best 2"]
)
def test_a_closed_pipe_is_no_error_and_loses_no_file(run, command):
    reading, writing = os.pipe()
    os.close(reading)
    with process(*command.split(), stdout=writing) as child:
        os.close(writing)
        assert (child.stderr.read(), child.wait()) == ("", 0)
    assert Path("best.sol").exists() == ("-o" in command)


@posix
@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_gives_the_best_answer_after_plain_progress_lines(run, number, code):
    run(*HARD)
    # A test runner in the background ignores SIGINT, and its children would inherit that.
    restore = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with process("solve", "hard.wcsp", "--json", "--threads", "1", "--time-limit", "30", **restore) as child:
        line = child.stderr.readline()
        child.send_signal(number)
        answer = json.loads(child.communicate()[0])
    assert "objective" in line and "bound" in line and "\x1b" not in line
    assert (child.returncode, answer["status"]) == (code, "feasible")
    assert answer["bound"] < answer["objective"] and 0.5 <= answer["seconds"] < 30


@posix
def test_a_terminal_gets_a_live_display_unless_quiet(run, monkeypatch):
    run(*HARD)
    monkeypatch.setenv("TERM", "xterm")
    for flags, live in [([], True), (["--quiet"], False)]:
        screen, terminal = os.openpty()
        with process(
            "solve", "hard.wcsp", "--time-limit", "0.7", "--threads", "1", *flags, stderr=terminal
        ) as child:
            assert "feasible" in child.communicate()[0]
        os.write(terminal, b"end")
        drawn = b""
        while not drawn.endswith(b"end"):
            drawn += os.read(screen, 4096)
        os.close(terminal)
        os.close(screen)
        assert (b"gap" in drawn and b"\x1b[?25h" in drawn) if live else drawn == b"end"


def test_files_are_spread_over_a_dask_cluster(run):
    distributed = pytest.importorskip("distributed")
    settings = {
        "processes": False,
        "protocol": "tcp",
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster:
        code, out, _ = run(
            "solve", "day.spot", "pair.cfn", "--json", "--scheduler", cluster.scheduler_address
        )
    assert (code, [json.loads(line)["objective"] for line in out.splitlines()]) == (0, [8, 1.25])


@posix
def test_standard_output_by_its_path_adds_to_a_log(run):
    Path("log").write_text("yesterday\n")
    with open("log", "a") as log, process("solve", "day.spot", "-o", "/dev/stdout", stdout=log) as child:
        assert child.wait() == 0
    before, solution = "yesterday\nday.spot: 3 variables", run("solve", "day.spot", "-o", "-")[1]
    assert Path("log").read_text().startswith(before) and Path("log").read_text().endswith(solution)


def test_a_read_only_file_is_refused_before_the_search(run):
    Path("kept.csv").write_text("kept")
    Path("kept.csv").chmod(0o444)
    code, out, err = run("solve", "day.spot", "-o", "kept.csv")
    assert (code, out, Path("kept.csv").read_text()) == (2, "", "kept") and "read-only" in err


@pytest.mark.parametrize("traceback", ["", "1"])
def test_a_fault_exits_with_70(run, monkeypatch, traceback):
    monkeypatch.setenv("RDSOLVE_TRACEBACK", traceback)
    monkeypatch.setattr("rdsolve.plan.auto.start", lambda *_, **__: 1 / 0)
    for command in ("solve", "explain"):
        code, _, err = run(command, "day.spot")
        assert (code, "Traceback" in err) == (70, bool(traceback))


def test_the_flags_for_a_gap_a_seed_progress_and_distance(run):
    run(*HARD)
    answer = json.loads(run("solve", "hard.wcsp", "--gap", "100%", "--seed", "3", "--json")[1])
    assert answer["status"] == "feasible"
    assert "objective 8  bound 8" in run("solve", "day.spot", "-q", "--progress")[2]
    lines = run("solve", "day.spot", "--best", "4", "--differ", "2", "--json", "--no-progress")[
        1
    ].splitlines()
    assert [json.loads(line)["objective"] for line in lines] == [8, 7, 5, 0]


def test_ctrl_c_while_planning_leaves_an_earlier_solution(run, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    Path("best.json").write_text("kept")
    monkeypatch.setattr("rdsolve.solver.driver.plan", interrupt)
    code, out, _ = run("solve", "day.spot", "-o", "best.json")
    assert (code, Path("best.json").read_text()) == (130, "kept") and "interrupted" in out
