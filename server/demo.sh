#!/bin/sh
# Starts a daemon on a free port, has it choose depots for real cities, and stops it.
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
echo "\$ curl -F request=@schema/examples/depots.json -F table=@schema/examples/cities.csv \\"
echo "       '$url/jobs?wait=90'"
curl --silent --show-error --noproxy '*' --output "$scratch/job.json" \
    -F "request=@$examples/depots.json" -F "table=@$examples/cities.csv" "$url/jobs?wait=90"
jq -e '.solution.outcome == "solved"' "$scratch/job.json" >/dev/null ||
    fail "The job was not solved:" "$scratch/job.json"

jq -r '
    def rounded(steps): . * steps | round / steps;
    def left(width): . + " " * (width - length);
    def right(width): tostring | " " * ([width - length, 1] | max) + .;
    .solution as $solution
    | $solution.summary as $plan
    | "",
      "Job \(.id) \(.status) in \($solution.solver.seconds | rounded(1000)) s,"
        + " with the claim \"\($solution.optimality)\".",
      "With \($plan.existing_centers) depots, the people of \($plan.rows) Italian cities live"
        + " \($plan.today.mean_distance | round) km from one on average.",
      "The best \($plan.new_centers) more bring that to \($plan.mean_distance | round) km,"
        + " and \($plan.max_distance | round) km at most.",
      "",
      "  depot             cities    people  capacity  mean km  most km",
      ($plan.centers[]
        | "  " + (.name + (if .existing then "" else " (new)" end) | left(16)) + (.rows | right(8))
          + (.load | right(10)) + (.capacity | right(10)) + (.mean_distance | round | right(9))
          + (.max_distance | round | right(9)))
' "$scratch/job.json"
echo
echo "Cities from GeoNames (CC BY 4.0). To keep a daemon running: $smcd serve"
