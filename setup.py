"""Compiles the hot modules. SYMM_SANITIZE=1 adds AddressSanitizer and container bounds checks."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

SANITIZE = os.environ.get("SYMM_SANITIZE") == "1"
JOBS = os.cpu_count() or 1
MARKER = "# cython: language_level=3"

# What MiniZinc and modellers read ships inside the package.
DATA_PACKAGES = {"fzn_symm._mzn": "mzn", "fzn_symm._share": "share/minizinc"}


class ParallelBuild(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = JOBS
        # An editable install would otherwise build in a temporary folder, and `make` would compile it all again.
        if self.editable_mode:
            self.build_lib = self.get_finalized_command("build").build_platlib


def extension(source: Path) -> Extension:
    checks = ["-O1", "-g1", "-fsanitize=address", "-fno-omit-frame-pointer", "-D_GLIBCXX_ASSERTIONS"]
    return Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        language="c++",
        extra_compile_args=["-std=c++17", "-w", *(checks if SANITIZE else ["-O2", "-g0"])],
        extra_link_args=["-fsanitize=address"] if SANITIZE else [],
        define_macros=[("CYTHON_CLINE_IN_TRACEBACK", "0")],
    )


hot_sources = [p for p in sorted(Path("fzn_symm").rglob("*.py")) if p.read_text("utf-8").startswith(MARKER)]

if __name__ == "__main__":
    setup(
        packages=find_packages(include=["fzn_symm*"]) + list(DATA_PACKAGES),
        package_dir=DATA_PACKAGES,
        package_data={
            "fzn_symm": ["py.typed", "**/*.lark"],
            **{package: ["**/*.mzn", "*.msc.in"] for package in DATA_PACKAGES},
        },
        include_package_data=False,
        cmdclass={"build_ext": ParallelBuild},
        ext_modules=cythonize(
            [extension(source) for source in hot_sources],
            build_dir="build/cython",
            nthreads=JOBS,
            compiler_directives={
                "infer_types": True,
                "cdivision": True,
                "binding": False,
                "auto_pickle": False,
                "always_allow_keywords": False,
            },
        ),
    )
