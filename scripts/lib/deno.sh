# Sourced by the scripts beside this folder. Moves to the top of the checkout
# and defines how to put Deno on PATH.

DENO_VERSION=2.9.6

cd "$(dirname "$0")/.." || exit
export DENO_NO_UPDATE_CHECK=1

version_on_path() {
  deno --version 2>/dev/null | sed -n '1s/^deno \([0-9.]*\).*/\1/p'
}

# Exactly the pinned version, since the one that runs the build is packed. It is
# fetched from npm into .cache/ if need be.
use_pinned_deno() {
  [ "$(version_on_path)" != "$DENO_VERSION" ] || return 0
  deno_folder=$PWD/.cache/deno-$DENO_VERSION
  [ -x "$deno_folder/deno" ] || fetch_deno
  PATH=$deno_folder:$PATH
}

fetch_deno() {
  if ! command -v npm >/dev/null; then
    echo "Cannot fetch Deno $DENO_VERSION: install npm, or put that Deno on PATH" >&2
    exit 1
  fi
  echo "Fetching Deno $DENO_VERSION from npm" >&2
  mkdir -p "$deno_folder"
  download=$(mktemp -d "$deno_folder/download.XXXXXX")
  npm install --prefix "$download" --no-save --ignore-scripts --no-audit \
    --no-fund --no-update-notifier --loglevel error "deno@$DENO_VERSION" >&2 &&
    mv "$download"/node_modules/@deno/*/deno "$deno_folder/deno" || true
  rm -rf "$download"
  if [ ! -x "$deno_folder/deno" ]; then
    echo "Cannot fetch Deno $DENO_VERSION: check the network, or put that Deno on PATH" >&2
    exit 1
  fi
}
