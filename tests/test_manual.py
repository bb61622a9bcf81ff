"""Runs the examples of the README, of the manual and of examples/.

The `python` blocks of a page run in order and share their names. A `text` block straight after one is what it
prints, and in a `console` block each `$ rdsolve` line is followed by what it prints; `...` matches anything.
"""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from rdsolve.cli import main
from rdsolve.cli.arguments import COMMANDS, Parser
from rdsolve.satellites.inputs.settings import SETTINGS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```\n(?:\s*^```text\n(.*?)^```$)?", re.M | re.S)
FILE_NAME = re.compile(r"[\w.-]+\.(?:spot|wcsp|cfn|uai|wcnf|cnf|clq)[\w.]*")


def assert_printed(expected, printed):
    pattern = ".*".join(re.escape(part.strip()) for part in " ".join(expected.split()).split("..."))
    assert re.fullmatch(pattern, " ".join(printed.split())), f"the page says\n{expected}\nbut got\n{printed}"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    return tmp_path


def with_instances(run, code, folder, request):
    """Run an example. If it wants a public instance, fetch those that it names, and run it again."""
    try:
        return run()
    except ModuleNotFoundError as error:
        if error.name not in ("cpmpy", "dimod", "networkx", "pgmpy"):
            raise
        pytest.skip(f'{error.name} is not installed; pip install ".[{error.name}]"')
    except FileNotFoundError:
        data = request.getfixturevalue("data")
        for name in FILE_NAME.findall(code):
            for path in data.glob(f"*/{name}"):
                shutil.copy(path, folder)
        return run()


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_the_examples_of_a_page_do_what_it_says(page, folder, capsys, request):
    text, names = page.read_text("utf-8"), {"__name__": "manual"}

    def python(block):
        capsys.readouterr()
        lines_before = "\n" * text.count("\n", 0, block.start(2))
        exec(compile(lines_before + block[2], str(page), "exec"), names)
        return capsys.readouterr().out

    def console(command):
        capsys.readouterr()
        main(shlex.split(command, comments=True))
        out, err = capsys.readouterr()
        if "No such file" in err:
            raise FileNotFoundError(err)
        return err + out

    for block in BLOCK.finditer(text):
        if block[1] == "python":
            printed = with_instances(lambda block=block: python(block), block[2], folder, request)
            assert_printed(block[3] or "...", printed)
            continue
        for command, expected in re.findall(r"^\$ rdsolve (.*)\n((?:(?!\$ ).*\n)*)", block[2], re.M):
            printed = with_instances(lambda command=command: console(command), command, folder, request)
            assert_printed(expected or "...", printed)


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("satellite_day.py", "optimal: weight ... Taking ... anyway: optimal, ... a loss of ..."),
        ("frequency_assignment.py", "mast 0/0 channel ... optimal, objective ... by constraint: ..."),
    ],
)
def test_an_example_script_proves_and_explains_its_answer(script, expected, capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", [script])
    runpy.run_path(str(ROOT / "examples" / script), run_name="__main__")
    assert_printed(expected, capsys.readouterr().out)


def flags_of(commands):
    flags = set()
    for name in commands:
        COMMANDS[name][0](parser := Parser())
        flags.update(re.findall(r"--[a-z-]+", parser.format_usage()), parser._option_string_actions)
    return flags


def flags_in(page):
    return set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", (ROOT / "docs" / page).read_text("utf-8")))


def test_the_command_reference_has_every_flag_and_no_other():
    assert flags_in("commands.md") == flags_of(COMMANDS.keys() - {"schedule"}) | {"--version"}
    # The page on inputs has the settings.
    flags, settings = flags_of(["schedule"]), {"--" + setting.name.replace("_", "-") for setting in SETTINGS}
    assert flags - settings - {"-h", "--help"} <= flags_in("satellites.md") <= flags


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.S)
    targets = re.findall(r"\]\((?!\w+:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
