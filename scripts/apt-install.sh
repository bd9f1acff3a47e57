#!/bin/sh
# apt-install.sh ADVICE PACKAGE...: installs Debian packages, or prints the advice on another system.
set -eu
advice=$1
shift
if ! command -v apt-get >/dev/null; then
    echo "$advice" >&2
    exit 1
fi
sudo=
[ "$(id -u)" -eq 0 ] || sudo=sudo
echo "Installing with ${sudo:+sudo }apt-get: $*"
$sudo apt-get update -qq
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@" >/dev/null
