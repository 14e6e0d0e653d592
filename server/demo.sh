#!/bin/sh
# Starts a daemon on a free port, has it place stores among real cities, and stops it.
# Usage: server/demo.sh [SMCD]
set -eu

smcd=${1:-build/smcd}
examples=$(dirname "$0")/../schema/examples
scratch=$(mktemp -d)
daemon=

finish() {
    if [ -n "$daemon" ]; then
        kill "$daemon" 2>/dev/null || true
        wait "$daemon" || true
    fi
    rm -rf "$scratch"
}
trap finish EXIT
trap 'exit 130' INT TERM

fail() {
    echo "$1" >&2
    cat "$2" >&2
    exit 1
}

# The daemon's first line gives its address. Settings in the environment are not for this one.
mkfifo "$scratch/ready"
env -i "$smcd" serve --listen 127.0.0.1:0 --database "$scratch/demo.db" \
    >"$scratch/ready" 2>"$scratch/log" &
daemon=$!
exec 3<"$scratch/ready"
read -r greeting <&3 || fail "The daemon did not start:" "$scratch/log"
url=${greeting##* }

echo "$greeting"
echo
echo "\$ curl -F request=@schema/examples/stores.json -F table=@schema/examples/cities.csv \\"
echo "       '$url/jobs?wait=90'"
curl --silent --show-error --noproxy '*' --output "$scratch/job.json" \
    -F "request=@$examples/stores.json" -F "table=@$examples/cities.csv" "$url/jobs?wait=90"
jq -e '.solution.outcome == "solved"' "$scratch/job.json" >/dev/null ||
    fail "The job was not solved:" "$scratch/job.json"

jq -r --rawfile table "$examples/cities.csv" '
    def rounded(steps): . * steps | round / steps;
    def column(width): tostring | " " * ([width - length, 1] | max) + .;
    .solution as $solution
    | ($table | split("\n")[1:-1] | map(split(","))) as $cities
    | "",
      "Job \(.id) \(.status): \($solution.outcome) in \($solution.solver.seconds | rounded(1000)) s.",
      "With \($solution.variables.centers | length) stores for \($cities | length) Italian cities,"
        + " people live \($solution.objective | rounded(100)) km from the nearest on average.",
      "",
      "  latitude  longitude  cities    people  largest city served",
      ($solution.variables.centers | to_entries[]
        | .key as $store
        | [$cities | to_entries[] | select($solution.selection[.key] == $store).value] as $served
        | (.value[0] | rounded(10000) | column(10)) + (.value[1] | rounded(10000) | column(11))
          + ($served | length | column(8)) + ($served | map(.[3] | tonumber) | add | column(10))
          + "  " + $served[0][0])
' "$scratch/job.json"
echo
echo "Cities from GeoNames (CC BY 4.0). To keep a daemon running: $smcd serve"
