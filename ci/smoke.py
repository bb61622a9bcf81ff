"""Use an installed rdsolve as a new user would: the command, the API and the type information."""

import importlib
import json
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path

import rdsolve

# Three photographs in a row, where the middle one excludes each of the others.
DAY = "3\n0 2 1 1 0\n1 3 1 1 0\n2 2 1 1 0\n2\n2 0 1 1 1\n2 1 2 1 1\n"


def command(*arguments: str) -> str:
    script = shutil.which("rdsolve", path=sysconfig.get_path("scripts"))
    assert script, "the rdsolve command is not installed"
    return subprocess.check_output([script, *arguments], encoding="utf-8", errors="replace")


def main() -> None:
    package = Path(rdsolve.__file__).parent
    assert package.parent.samefile(sysconfig.get_path("platlib")), f"{package} is not the installed package"
    assert (package / "py.typed").exists()
    stubs = {path.with_suffix("") for path in package.rglob("*.pyi")}
    assert stubs, "the stubs of the compiled modules are missing"
    for stub in stubs:
        importlib.import_module(".".join(stub.relative_to(package.parent).parts))

    example = importlib.import_module("rdsolve.satellites.example")
    assert all((example.HERE / name).is_file() for name in example.FILES.values()), "the example is missing"

    demo = command("demo")
    assert "optimal" in demo.lower(), demo
    print(demo)

    with tempfile.TemporaryDirectory() as folder:
        day = Path(folder, "day.spot")
        day.write_text(DAY)
        answer = json.loads(command("solve", str(day), "--json"))
    assert (answer["status"], answer["objective"], answer["assignment"]) == ("optimal", 4, [1, 0, 1]), answer

    problem = rdsolve.generate(n=14, d=4, connectivity=0.5, tightness=0.7, bandwidth=6)
    results = [rdsolve.solve(problem, method=method) for method in ("auto", "rds", "dfbb")]
    assert {(str(result.status), result.objective) for result in results} == {
        ("optimal", results[0].objective)
    }
    print(f"rdsolve works from {package}")


if __name__ == "__main__":
    main()
