#!/usr/bin/env bash
# Runs the commands of the guides with the programs in the given directory, and
# compares their output with what the pages show.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
PATH=$1:$PATH

# Each page gets a new server, because its output may show a revision.
check_page() (
  scratch=$(mktemp -d)
  cd "$scratch"
  ln -s "$root/demo" demo

  mkfifo ready
  nighd --listen 127.0.0.1:0 >ready &
  server=$!
  trap 'kill "$server"; wait "$server"; rm -rf "$scratch"' EXIT
  read -r _ _ NIGH_SERVER <ready
  export NIGH_SERVER

  # shellcheck disable=SC2016  # These backquotes are Markdown's.
  sed -n '/^```console$/,/^```$/{/^```/!p}' "$root/docs/$1" >shown
  grep '^\$ ' shown >commands
  while IFS= read -r line; do
    echo "$line"
    eval "${line#$ }" </dev/null 2>&1
  done <commands >printed
  diff shown printed
)

check_page getting-started.md
check_page route-advisory.md
check_page fleet.md
