#!/bin/bash
# A check for bare_root.sh that needs no container engine. Buildah builds docker/Dockerfile on the
# bare root. The image's own command, user, environment and health check then run in namespaces,
# as in compose.yaml: process 1, with a read-only root and a volume.
set -euo pipefail

base=$1
scratch=$(dirname "$base")
export BUILDAH_ISOLATION=chroot BUILDAH_FORMAT=docker
export SMCD_TOKEN=token-of-the-image-test POSTGRES_PASSWORD=unused

builder() {
    buildah --root "$scratch/images" --runroot "$scratch/run" --storage-driver vfs "$@"
}

expect() {
    [ "$2" = "$3" ] || { echo "$1: expected $2, got $3" >&2 && tail "$scratch/log" >&2 && exit 1; }
    echo "$1: $3"
}

build_image() {
    local container
    container=$(builder from scratch)
    builder add --quiet "$container" "$base" /
    builder commit --quiet --rm "$container" bare
    builder build --pull-never --file docker/Dockerfile --ignorefile docker/Dockerfile.dockerignore \
        --build-arg BASE=localhost/bare --tag smcd .
    root=$(builder mount "$(builder from --pull-never localhost/smcd)")
}

# Prints part of the image's configuration, a word a line.
setting() {
    builder inspect --type image localhost/smcd | jq -r ".Docker.config | $1"
}

# The quota is only the file in which the kernel would announce it: one CPU.
mount_image() {
    local volume
    volume=$root$(setting '.Volumes | keys[0]')
    cp -a "$volume" "$scratch/volume"
    mkdir -p "$root/sys/fs/cgroup"
    echo "100000 100000" >"$root/sys/fs/cgroup/cpu.max"
    mount --bind -o ro "$root" "$root"
    mount --bind "$scratch/volume" "$volume"
    mount --rbind /dev "$root/dev"
    mount -t tmpfs tmpfs "$root/tmp"
    mapfile -t environment < <(setting '.Env[]')
    mapfile -t command < <(setting '(.Entrypoint + .Cmd)[]')
    mapfile -t health < <(setting '.Healthcheck.Test[1:][]')
    as_user=(setpriv --no-new-privs chroot "--userspec=$(setting .User)" "$root"
        env -i --chdir "$(setting .WorkingDir)" PATH=/usr/bin "${environment[@]}")
}

# In a network of its own, where 0.0.0.0:8080 reaches nobody else.
start() {
    unshare --pid --net --kill-child "--mount-proc=$root/proc" \
        "${as_user[@]}" "SMCD_TOKEN=$SMCD_TOKEN" "${command[@]}" >"$scratch/log" 2>&1 &
    supervisor=$!
    for _ in {1..300}; do
        ! grep -qs 'smcd listening' "$scratch/log" || break
        sleep 0.1
    done
    daemon=$(pgrep --parent $supervisor) || expect "the daemon" running gone
    beside ip link set lo up
}

beside() {
    nsenter --net --target "$daemon" "$@"
}

call() {
    beside curl -sS --noproxy '*' --oauth2-bearer "$SMCD_TOKEN" "localhost:8080$1" "${@:2}"
}

# Usage: stop SIGNAL EXIT_STATUS
stop() {
    local status=0
    kill "-$1" "$daemon"
    timeout 5 tail --pid $supervisor --sleep-interval 0.1 -f /dev/null || kill -KILL $supervisor
    wait $supervisor || status=$?
    supervisor=
    expect "exit status within 5 s of SIG$1" "$2" $status
    rm "$scratch/log"
}

for file in docker/compose*.yaml; do
    docker-compose --file "$file" config --quiet
done
build_image
mount_image
trap '[ -z "${supervisor:-}" ] || kill -KILL $supervisor' EXIT

start
expect "process id" 1 "$(awk '/^NSpid/ {print $NF}' "/proc/$daemon/status")"
expect "user" 10001 "$(awk '/^Uid/ {print $2}' "/proc/$daemon/status")"
expect "health check" ready "$(beside "${as_user[@]}" "${health[@]}")"
expect "a wrong token" 401 "$(SMCD_TOKEN=wrong call /jobs | jq .status)"
expect "under a quota of one CPU" "smcd_workers 1" "$(call /metrics | grep '^smcd_workers ')"
examples=$root/usr/share/smcd/schema/examples
job=$(call '/jobs?wait=90' -F "request=@$examples/stores.json" -F "table=@$examples/cities.csv")
expect "a job" solved "$(jq -r .solution.outcome <<<"$job")"
stop TERM 0

start
expect "that job after a restart" succeeded "$(call "/jobs/$(jq -r .id <<<"$job")" | jq -r .status)"
stop ABRT 134
