"""Compiles every ``.pyx`` file of the package; the metadata is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "auto_pickle": False,
    # The rest only keep down the C around calls from and to Python, which no search makes.
    "binding": False,
    "emit_code_comments": False,
    "optimize.unpack_method_calls": False,
}
# Cython's helpers are compiled once, into this module. Those that no module needs are left out.
SHARED = "rdsolve.core._cython"
UNUSED = ["MemoryView", "CythonFunction"]
FLAGS = ["-O2", "-ftree-vectorize", "-g0"]
JOBS = os.cpu_count() or 1


class BuildExtensions(build_ext):
    """Translates to C only when building, so that an sdist holds the sources and metadata comes quickly."""

    def run(self) -> None:
        translated = cythonize(
            self.extensions,
            build_dir="build/cython",
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SHARED,
            shared_utility_features_disabled=UNUSED,
            nthreads=min(JOBS, 16),
            quiet=not self.verbose,
        )
        for extension, result in zip(self.extensions, translated, strict=True):
            extension.sources = result.sources
        self.extensions.sort(key=lambda extension: -os.path.getsize(extension.sources[0]))
        self.parallel = self.parallel or JOBS
        super().run()

    def build_extension(self, extension: Extension) -> None:
        if self.compiler.compiler_type != "msvc" and "-O" not in os.environ.get("CFLAGS", ""):
            extension.extra_compile_args = FLAGS
        super().build_extension(extension)


def extension_of(source: Path) -> Extension:
    """A module may include the headers of its own folder, and those that all the engines share."""
    headers = {*source.parent.glob("*.h"), *Path("rdsolve/engine").glob("*.h")}
    name = ".".join(source.with_suffix("").parts)
    return Extension(name, [source.as_posix()], ["."], depends=sorted(path.as_posix() for path in headers))


if __name__ == "__main__":  # Cython's worker processes may import this file
    extensions = [*map(extension_of, sorted(Path("rdsolve").rglob("*.pyx"))), Extension(SHARED, [])]
    setup(ext_modules=extensions, cmdclass={"build_ext": BuildExtensions})
