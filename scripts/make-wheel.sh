#!/bin/sh
# make-wheel.sh PYTHON. Leaves in dist/ a manylinux wheel for that version of Python and this kind of processor.
# The C++ in build/cython is reused, and so are the objects of `make build` if the compiler runs through ccache.
set -eu
work=$PWD/build/wheel
cxx=${CXX:-c++}
# setuptools would pack whatever an earlier build has left in its folders.
rm -rf "$work" build/lib.* build/bdist.*
sh scripts/make-venv.sh "$1" "$work/venv"
PATH=$work/venv/bin:$PATH
pip install -q "setuptools>=77" "Cython>=3.3,<4" "auditwheel>=6.4" patchelf

$cxx -O2 -fPIC -ffunction-sections -fvisibility=hidden -c scripts/old-symbols.cpp -o "$work/old-symbols.o"
echo "Compiling the engine; the first time takes a few minutes."
# Python's own link command may add a search path of this machine.
SYMM_SANITIZE=0 LDCXXSHARED="$cxx -shared" \
    LDFLAGS="-s -Wl,--gc-sections,--wrap=exp,--wrap=log,--wrap=pow build/wheel/old-symbols.o" \
    pip wheel -q --no-build-isolation --no-deps --wheel-dir "$work" .
# auditwheel picks the oldest tag that the modules' symbols allow.
auditwheel repair --wheel-dir dist "$work"/*.whl
