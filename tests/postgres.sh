#!/bin/sh
# Runs a command with a private PostgreSQL cluster, which lives in a temporary folder and listens
# on a socket there only.
# Usage: tests/postgres.sh COMMAND...
#
# The command finds the cluster's URL in SMCD_TEST_POSTGRES, and may run
# `$SMCD_TEST_POSTGRES_CONTROL --stop` (as in a crash) and `$SMCD_TEST_POSTGRES_CONTROL --start`.
# With `--clone` it gets a second, writable server with a copy of the data, as the socket of port 5433.
set -eu

programs=$(find /usr/lib/postgresql -maxdepth 2 -name bin 2>/dev/null | sort -V | tail -n 1)
PATH=${programs:+$programs:}$PATH:/usr/sbin

# PostgreSQL refuses to run as root.
as_owner() (
    cd "$SMCD_TEST_CLUSTER"
    if [ "$(id -u)" -eq 0 ]; then
        runuser -u postgres -- "$@"
    else
        "$@"
    fi
)

start() {
    as_owner pg_ctl start --silent --pgdata "${1:-data}" --log log \
        -o "-p ${2:-5432} -c listen_addresses= -c unix_socket_directories=$SMCD_TEST_CLUSTER" </dev/null
}

stop() {
    as_owner pg_ctl stop --silent --pgdata "${1:-data}" --mode immediate
}

remove() {
    [ ! -e "$SMCD_TEST_CLUSTER/data/postmaster.pid" ] || stop
    [ ! -e "$SMCD_TEST_CLUSTER/clone/postmaster.pid" ] || stop clone
    rm -rf "$SMCD_TEST_CLUSTER"
}

case ${1:?Usage: $0 COMMAND...} in
--start) start ;;
--stop) stop ;;
--clone)
    as_owner pg_basebackup --dbname "$SMCD_TEST_POSTGRES" --pgdata clone --checkpoint fast --no-sync
    start clone 5433
    ;;
*)
    SMCD_TEST_CLUSTER=$(mktemp -d /tmp/smcd-postgres-XXXXXX)
    SMCD_TEST_POSTGRES="postgresql://smcd@/postgres?host=$SMCD_TEST_CLUSTER"
    SMCD_TEST_POSTGRES_CONTROL=$(realpath "$0")
    export SMCD_TEST_CLUSTER SMCD_TEST_POSTGRES SMCD_TEST_POSTGRES_CONTROL
    trap remove EXIT
    trap 'exit 130' INT TERM
    [ "$(id -u)" -ne 0 ] || chown postgres "$SMCD_TEST_CLUSTER"
    as_owner initdb --pgdata data --username smcd --auth trust --encoding UTF8 --locale C \
        --no-sync >/dev/null
    start
    "$@"
    ;;
esac
