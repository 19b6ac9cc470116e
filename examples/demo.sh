#!/bin/sh
# Questions about an invented hospital ward. `make demo` runs this with timereach on the PATH.
set -eu
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cp "$(dirname "$0")"/*.csv "$folder"
cd "$folder"

ask() {
    printf '\n# %s\n' "$1"
    shift
    echo "\$ timereach $*"
    timereach "$@" || [ $? -eq 1 ]  # 1 is the answer "no"
}

ask "Index the contacts of a ward." build ward ward.csv --undirected
ask "How could an infection have gone from patient-1 to patient-10?" journey ward patient-1 patient-10
ask "And to patient-9?" reach ward patient-1 patient-9
ask "A record from the first evening turns up late." add ward late.csv
ask "Now there is a chain." journey ward patient-1 patient-9
ask "Who could have been reached by the end of 3 March?" trace ward patient-1 --end 2026-03-03
