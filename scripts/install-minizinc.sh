#!/bin/sh
# Installs MiniZinc and Gecode if either is missing.
set -eu
if command -v minizinc >/dev/null && minizinc --solvers | grep -q org.gecode.gecode; then
    exit 0
fi
sh "$(dirname "$0")/apt-install.sh" \
    "MiniZinc and Gecode are missing. The bundle at https://www.minizinc.org/downloads has both; put it on PATH." \
    minizinc flatzinc
