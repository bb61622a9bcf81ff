"""The public surface as plain data. Run against a release, it prints that release's surface.json."""

import argparse
import contextlib
import inspect
import io
import json
import tempfile
from pathlib import Path

import rdsolve
from rdsolve.cli import main
from rdsolve.cli.arguments import build_parser

PROTOCOLS = ("__getitem__", "__contains__", "__eq__", "__copy__", "_repr_html_", "_replace", "_asdict")


def parameters(function):
    listed = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in listed]


def python():
    problem = rdsolve.generate("tight", n=4, d=2)
    result = rdsolve.solve(problem, method="rds")
    objects = {
        "Problem": problem,
        "Variable": problem.variables[0],
        "Result": result,
        "Result.history[]": result.history[0],
        "Result.dolls[]": result.dolls[0],
        "Explanation": rdsolve.explain(result),
        "Limits": rdsolve.Limits(),
        "FormatError": rdsolve.FormatError("cause"),
    }
    public = {name: getattr(rdsolve, name) for name in rdsolve.__all__}
    made = ("Problem", "Variable", "Explanation", "Limits", "FormatError")
    functions = {name: item for name, item in public.items() if inspect.isfunction(item) or name in made}
    functions |= {f"Problem.{n}": f for n, f in inspect.getmembers(problem, inspect.ismethod) if n[0] != "_"}
    attributes = {
        name: [a for a in dir(item) if (a[0] != "_" or a in PROTOCOLS) and a not in dir(Exception)]
        for name, item in objects.items()
    }
    errors = {name: item for name, item in public.items() if name.endswith("Error")}
    return {
        "names": sorted(public),
        "signatures": {name: parameters(function) for name, function in functions.items()},
        "attributes": attributes,
        "bases": {name: [base.__name__ for base in error.__mro__[1:]] for name, error in errors.items()},
        "statuses": {status.name: status.value for status in rdsolve.Status},
        "forbidden": repr(rdsolve.FORBIDDEN),
    }


def flags(parser):
    found = {}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            found |= {name: flags(command) for name, command in action.choices.items()}
            continue
        for flag in action.option_strings or [action.dest]:
            choices = list(action.choices or ())
            found[flag] = {"values": repr(action.nargs), "default": repr(action.default), "choices": choices}
    return found


def json_keys():
    def printed(*words):
        with contextlib.redirect_stdout(io.StringIO()) as output:
            main([*words, "--json"])
        return json.loads(output.getvalue().splitlines()[0])

    with tempfile.TemporaryDirectory() as folder:
        file, solution = str(Path(folder, "problem.cfn")), str(Path(folder, "solution.json"))
        rdsolve.write(rdsolve.generate("tight", n=4, d=2), file)
        records = {
            "solve": printed("solve", file, "-o", solution),
            "solve, several files": printed("solve", file, file),
            "solve --best": printed("solve", file, "--best", "2"),
            "solution file": json.loads(Path(solution).read_text()),
            "check": printed("check", file, solution),
            "explain": printed("explain", file),
            "info": printed("info", file),
            "info, a component": printed("info", file)["largest_components"][0],
            "demo": printed("demo", "--requests", "5"),
        }
    return {name: {key: type(value).__name__ for key, value in r.items()} for name, r in records.items()}


def surface():
    return {**python(), "flags": flags(build_parser()), "json": json_keys()}


if __name__ == "__main__":
    print(json.dumps(surface()))
