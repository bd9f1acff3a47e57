#!/bin/sh
# make-venv.sh PYTHON FOLDER. Debian ships Python's venv module and C headers in packages of their own.
set -eu
complete='import ensurepip, os, sysconfig; os.stat(sysconfig.get_path("include") + "/Python.h")'
if ! "$1" -c "$complete" 2>/dev/null; then
    sh "$(dirname "$0")/apt-install.sh" "$1 lacks its venv module or its C headers; install both." python3-venv python3-dev
fi
"$1" -m venv "$2"
