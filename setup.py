"""Compiles the hot modules. SYMM_SANITIZE=1 adds AddressSanitizer and container bounds checks."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, PlatformError

SANITIZE = os.environ.get("SYMM_SANITIZE") == "1"
JOBS = os.cpu_count() or 1
MARKER = "# cython: language_level=3"
GENERATED = Path("build/cython")
DIRECTIVES = {
    "infer_types": True,
    "cdivision": True,
    "binding": False,
    "auto_pickle": False,
    "always_allow_keywords": False,
}

# What MiniZinc and modellers read ships inside the package.
DATA_PACKAGES = {"fzn_symm._mzn": "mzn", "fzn_symm._share": "share/minizinc"}


class CythonBuild(build_ext):
    """Runs Cython only when building, so that an sdist is quick to make and holds no C++."""

    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = JOBS
        # An editable install would otherwise build in a temporary folder, and `make` would compile it all again.
        if self.inplace:
            self.build_lib = "build/inplace"

    def run(self) -> None:
        self.remove_stale_files()
        super().run()

    def build_extensions(self) -> None:
        self.check_compiler()
        translated = cythonize(self.extensions, build_dir=str(GENERATED), nthreads=JOBS, compiler_directives=DIRECTIVES)
        sources = {module.name: module.sources for module in translated}
        for module in self.extensions:
            module.sources = sources[module.name]
        super().build_extensions()

    def check_compiler(self) -> None:
        """Fails at once, and not after minutes of Cython."""
        with TemporaryDirectory() as folder:
            probe = Path(folder, "needs_int128.cpp")
            probe.write_text("__int128 product;\n")
            try:
                self.compiler.compile([str(probe)], output_dir=folder, extra_postargs=["-std=c++17"])
            except (CompileError, PlatformError) as error:
                raise PlatformError(
                    "symm needs a C++17 compiler that has __int128: GCC or Clang for a 64-bit target. "
                    f"Name one in CXX, or install a wheel, which needs no compiler. The check failed with: {error}"
                ) from None

    def remove_stale_files(self) -> None:
        # Python would go on importing a compiled module whose source is gone, or is no longer hot.
        names = {module.name for module in self.extensions}
        for root in [Path(self.build_lib), Path()] if self.inplace else [Path(self.build_lib)]:
            for library in root.glob("fzn_symm/**/*.so"):
                if ".".join(library.relative_to(root).with_name(library.name.partition(".")[0]).parts) not in names:
                    library.unlink()
        # Cython does not notice a change to the directives and flags in this file.
        for generated in GENERATED.rglob("*.cpp"):
            if generated.stat().st_mtime < Path("setup.py").stat().st_mtime:
                generated.unlink()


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
        cmdclass={"build_ext": CythonBuild},
        ext_modules=[extension(source) for source in hot_sources],
    )
