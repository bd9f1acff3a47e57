#!/bin/sh
# Builds a copy of the checkout with AddressSanitizer, and runs the tests there. Arguments go to pytest.
set -eu
copy=build/sanitized
mkdir -p $copy
git ls-files --cached --others --exclude-standard -z | xargs -0 cp -a --update --parents -t $copy
cd $copy
SYMM_SANITIZE=1 make build
# Python itself is not instrumented, so the runtime is preloaded; it needs libstdc++ to intercept exceptions.
LD_PRELOAD="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)" \
    ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc SYMM_SANITIZE=1 .venv/bin/pytest -q --capture=sys "$@"
