#!/bin/sh
# Installs MiniZinc 2.7 to 2.10 under build/minizinc, from the WebAssembly builds in npm's `minizinc` package.
# To use one, put its folder first on PATH, as in PATH=$PWD/build/minizinc/2.10:$PATH.
set -eu
scripts=$(cd "$(dirname "$0")" && pwd)
home=$(dirname "$scripts")/build/minizinc
if ! command -v node >/dev/null || ! command -v npm >/dev/null; then
    sh "$scripts/apt-install.sh" "Node.js and npm are missing. The tests need them to run newer MiniZincs." nodejs npm
fi
mkdir -p "$home"
# MiniZinc's release, and the package that holds its last patch.
for pair in 2.7:4.1.1 2.8:4.3.5 2.9:4.4.6 2.10:4.5.1; do
    folder=$home/${pair%:*}
    [ -x "$folder/minizinc" ] && continue
    npm install --silent --no-audit --no-fund --ignore-scripts --prefix "$folder" "minizinc@${pair#*:}"
    node "$scripts/minizinc-wasm.js" "$folder" --copy-library
    # Written last, so that an interrupted installation is taken up again. It keeps working if the checkout moves.
    cat >"$folder/minizinc" <<'END'
#!/bin/sh
exec node "${0%/*}/../../../scripts/minizinc-wasm.js" "${0%/*}" "$@"
END
    chmod +x "$folder/minizinc"
done
