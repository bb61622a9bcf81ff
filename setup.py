"""Compiles every ``.pyx`` file of the package; the metadata is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "auto_pickle": False,
}

sources = sorted(Path("rdsolve").rglob("*.pyx"))
headers = [path.as_posix() for path in Path("rdsolve").rglob("*.h")]
extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=["."],
        depends=headers,
        extra_compile_args=["/O2"] if os.name == "nt" else ["-O3", "-g0"],
    )
    for source in sources
]

setup(
    ext_modules=cythonize(extensions, build_dir="build/cython", compiler_directives=DIRECTIVES),
    options={"build_ext": {"parallel": os.cpu_count() or 1}},
)
