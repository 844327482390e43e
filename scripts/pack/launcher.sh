#!/bin/sh
# gpt @VERSION@, a rescue toolkit for GUID partition tables, for @PLATFORM@.
#
# This script is followed by two gzipped tar archives: the program, and the Deno
# runtime with the C library that it needs. The first run unpacks them into a
# private folder named gpt-runtime, which may be deleted at any time. The
# licences of both are in the first archive:
#
#   tail -c +@PROGRAM_START@ gpt | head -c @PROGRAM_BYTES@ | tar -xzO LICENSES

program=@PROGRAM@
runtime=@RUNTIME@
newline='
'

die() {
  printf '%s: %s\n' "${0##*/}" "$1" >&2
  shift
  [ $# = 0 ] || printf '%s\n' "$@" >&2
  exit 1
}

# For subshells only: the program gets the caller's PATH and umask.
use_system_tools() {
  PATH=/usr/bin:/bin:/usr/sbin:/sbin${PATH:+:$PATH}
  unset GZIP TAR_OPTIONS
  umask 077
}

# Runs a command on each place that may hold our folder, until one succeeds.
try_places() {
  if [ -n "${GPT_CACHE_DIR-}" ]; then
    "$1" "$GPT_CACHE_DIR"
    return
  fi
  for place in "${XDG_CACHE_HOME-}" "${HOME:+$HOME/.cache}" "${TMPDIR-}" \
    /tmp /var/tmp "${XDG_RUNTIME_DIR-}" /run /dev/shm /.; do
    case $place in /*) "$1" "$place" && return ;; esac
  done
  return 1
}

# Succeeds if nobody else can change the folder $1 or swap it for another, and
# sets $room to its path without symbolic links. What we run from it runs as
# root, so every folder on the way to it counts.
is_private() {
  [ -O "$1" ] && [ ! -L "$1" ] || return 1
  listing=$(
    use_system_tools
    exec 2>/dev/null
    CDPATH='' cd -P -- "$1" && [ -O . ] || exit
    case $PWD in *"$newline"*) exit 1 ;; esac
    printf '%s\n' "$PWD"
    # As .. and ../.., so that no folder's name can pose as a part of the list.
    set -- .
    path=$PWD
    while path=${path%/*} && [ -n "$path" ]; do set -- "../$1" "$@"; done
    LC_ALL=C exec ls -ldn "$@" /
  ) || return 1
  room=${listing%%"$newline"*}
  case ${room##*/} in gpt-runtime*) ;; *) return 1 ;; esac

  me='' system='' owners='' exposed=''
  set -f
  IFS=$newline
  for line in ${listing#*"$newline"}; do
    IFS=' '
    set -- $line
    case $line in
      d???--[-S]---*' .') me=$3 ;;
      *' /') system=$3 ;; # Not 0 in a user namespace.
      d????-??-?* | d????????[tT]*) owners="$owners $3" ;;
      *) exposed=yes ;;
    esac
  done
  set +f
  for owner in $owners; do
    case $owner in 0 | "$me" | "$system") ;; *) exposed=yes ;; esac
  done
  unset IFS
  [ -n "$me" ] && [ -z "$exposed" ]
}

# Cleaners of temporary folders delete single files, so each one is looked for.
is_whole() {
  case $1 in
    "$program") set -- "$1" gpt.js ;;
    *) set -- "$1" @RUNTIME_FILES@ ;;
  esac
  folder=$room/$1
  shift
  for file; do [ -s "$folder/$file" ] || return 1; done
}

find_unpacked() {
  for candidate in "$1"/gpt-runtime*; do
    [ -x "$candidate/$runtime/@LOADER@" ] && is_private "$candidate" &&
      is_whole "$runtime" && is_whole "$program" && return
  done
  return 1
}

# Finds or makes our folder in $1. Another user may have taken the plain name.
make_room() {
  case $1 in "${GPT_CACHE_DIR-}" | "${XDG_CACHE_HOME-}" | "${HOME-}/.cache")
    [ ! -O "${1%/*}/" ] || mkdir -- "$1" ;;
  esac
  [ -O "$1" ] || [ -k "$1" ] || return 1
  for candidate in "$1"/gpt-runtime* "$1/gpt-runtime" "$1/gpt-runtime.$$"; do
    case $candidate in *'*') continue ;; esac
    made=$(mkdir -- "$candidate" 2>/dev/null && echo yes)
    is_private "$candidate" && return
    [ -z "$made" ] || rmdir -- "$candidate"
  done
  return 1
}

# Clears away what killed runs left, and gives a run that came first the time to
# finish: a small folder may have space for only one copy.
await_other_runs() {
  for other in "$room"/partial.*; do
    pid=${other##*.} patience=15
    [ -d "$other" ] && [ "$pid" != $$ ] || continue
    kill -0 "$pid" || rm -rf "$other"
    while [ "$pid" -lt $$ ] && [ -d "$other" ] && kill -0 "$pid" &&
      [ $((patience -= 1)) -gt 0 ]; do sleep 1; done
  done
} 2>/dev/null

archive() { tail -c "+$1" <"$0" | head -c "$2"; }

# Unpacks the folder $1 from the $3 bytes that start at byte $2 of this file.
# The folder appears by a rename: whole, or not at all.
unpack() {
  is_whole "$1" && return
  mkdir "$partial/$1" || return 1
  { archive "$2" "$3" | gzip -dc || rm -f "$partial/intact"; } |
    tar -xof - -C "$partial/$1" && [ -e "$partial/intact" ] || {
    archive "$2" "$3" | gzip -t || exit 3
    return 1
  }
  sync "$partial/$1"/*
  [ ! -e "$room/$1" ] || is_whole "$1" || mv "$room/$1" "$partial/broken-$1"
  mv "$partial/$1" "$room/"
  is_whole "$1"
} 2>/dev/null

unpack_into() {
  reason="missing, read-only, or open to other users"
  if make_room "$1"; then
    partial=$room/partial.$$
    reason="read-only or full"
    rm -rf "$partial"
    if mkdir "$partial" && echo '#!/bin/sh' >"$partial/intact"; then
      chmod +x "$partial/intact"
      reason="mounted noexec"
      "$partial/intact" && reason="not enough space" && await_other_runs &&
        unpack "$runtime" @RUNTIME_START@ @RUNTIME_BYTES@ &&
        unpack "$program" @PROGRAM_START@ @PROGRAM_BYTES@ && return
    fi
    rm -rf "$partial"
    rmdir "$room"
  fi
  refusals="$refusals  $1: $reason$newline"
  return 1
} 2>/dev/null

first_run() (
  use_system_tools
  for tool in chmod gzip head ls mkdir mv rm rmdir tail tar wc; do
    command -v $tool >/dev/null ||
      die "Cannot unpack itself: the command $tool is missing" \
        "With BusyBox, run: busybox --install -s /bin"
  done
  platform=$(uname -sm 2>/dev/null) && [ "$platform" != "@PLATFORM@" ] &&
    die "This file runs on @PLATFORM@, not on $platform" \
      "Build one for this machine from the source: deno task compile"
  [ -f "$0" ] && bytes=$(wc -c <"$0") ||
    die "Cannot read its own file" "Save it as a file, then run: sh ./gpt"
  [ "$bytes" -ge @TOTAL_BYTES@ ] ||
    die "This copy is cut short: it has $((bytes)) of @TOTAL_BYTES@ bytes" \
      "Copy it again, and unmount the medium before you unplug it"

  partial='' refusals=''
  trap '[ -z "$partial" ] || rm -rf "$partial"' EXIT
  trap 'exit 130' HUP INT TERM
  try_places unpack_into ||
    die "Cannot unpack itself: it needs @UNPACKED_MB@ MB in a private folder" \
      "${refusals}Name another with GPT_CACHE_DIR. As root, this makes one in memory:" \
      "  mkdir -p /run/gpt && mount -t tmpfs gpt /run/gpt && export GPT_CACHE_DIR=/run/gpt"
)

# Settings meant for the caller's own runtimes and libraries are not for ours.
set -f
for word in $(export -p); do
  word=${word%%=*}
  case $word in
    *[!A-Za-z0-9_]*) ;;
    DENO_* | NODE_* | NPM_* | JSR_* | OTEL_* | RUST_* | TOKIO_* | V8_* | \
      LD_* | GLIBC_* | MALLOC_* | GCONV_PATH | FORCE_COLOR) unset "$word" ;;
  esac
done
set +f

[ "${PWD-}" -ef . ] || [ -n "$(pwd -P 2>/dev/null)" ] ||
  die "The working folder has been deleted" "Change to another: cd /"

if ! try_places find_unpacked; then
  first_run
  case $? in
    0) ;;
    3) die "This copy is damaged: its checksum does not match" "Copy it again" ;;
    *) exit 1 ;;
  esac
  try_places find_unpacked || die "Its unpacked files have vanished" "Run it again"
fi

if [ -n "${GPT_PRINT_UNPACKED-}" ]; then
  printf '%s\n' "$room/$runtime" "$room/$program"
  exit
fi

# Deno reads ~/.npmrc, and asks the name service when there is no HOME. So it
# gets a home of ours, and the program's first line puts the caller's back.
export GPT_CALLER_HOME="${HOME+=$HOME}" GPT_PROGRAM_NAME="${0##*/}"
export HOME="$room/$program" DENO_DIR="$room/$program/cache"
export DENO_NO_UPDATE_CHECK=1 DENO_NO_PACKAGE_JSON=1 DENO_DISABLE_NODE_SHIM=1
exec "$room/$runtime/@LOADER@" --inhibit-cache --library-path '$ORIGIN' \
  "$room/$runtime/deno" run --allow-all --quiet --no-config --no-lock \
  --no-npm --no-remote "$room/$program/gpt.js" "$@"
exit 1
