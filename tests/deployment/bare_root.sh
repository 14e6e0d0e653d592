#!/bin/sh
# Makes a bare Debian or Ubuntu root, runs `CHECK ROOT` from the project's root, and removes it.
# Usage: tests/deployment/bare_root.sh CHECK [SUITE [MIRROR]]
#
# The suite and the mirror default to this machine's. All mounts are made in a namespace of their
# own, so that they end with it. The check may keep files beside ROOT.
set -eu

if [ "$(id -u)" -ne 0 ]; then
    echo "$0 needs root, for debootstrap and chroot." >&2
    exit 2
fi

check=$(realpath "${1:?Usage: $0 CHECK [SUITE [MIRROR]]}")
own_suite=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
own_source() {
    apt-get indextargets --format "\$($1)" "Release: $own_suite" "Component: main" | head -n 1
}
[ -n "$(own_source REPO_URI)" ] || apt-get update -qq
suite=${2:-$own_suite}
mirror=${3:-$(own_source REPO_URI)}
components=main
[ "$(own_source ORIGIN)" != Ubuntu ] || components=main,universe

scratch=$(mktemp -d "${TMPDIR:-/var/tmp}/smcd-root-XXXXXX")
trap 'rm -rf --one-file-system "$scratch"' EXIT
trap 'exit 130' INT TERM

echo "== debootstrap $suite"
unshare --mount debootstrap --variant=minbase --components=$components "$suite" "$scratch/root" \
    "$mirror" >"$scratch/log" 2>&1 || { tail "$scratch/log" >&2 && exit 1; }
rm -f "$scratch"/root/var/cache/apt/archives/*.deb "$scratch"/root/var/lib/apt/lists/*_*

cd "$(dirname "$0")/../.."
unshare --mount "$check" "$scratch/root"
echo "== passed on $suite"
