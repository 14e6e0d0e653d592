#!/bin/sh
# A check for bare_root.sh: with only make installed, the README's commands work, and what
# `make install` installs runs with the checkout gone.
set -eu

root=$1

inside() {
    echo "== $1"
    env -i PATH=/usr/local/bin:/usr/bin:/bin:/usr/sbin:/sbin HOME=/root \
        "$(command -v chroot)" "$root" sh -ec "$1"
}

mount -t proc proc "$root/proc"
mount --rbind /dev "$root/dev"
mkdir "$root/src"
git ls-files -z | tar --create --null --files-from - | tar --extract --directory "$root/src"

inside 'apt-get update -qq; apt-get install -y -qq --no-install-recommends make >/dev/null'
inside 'cd /src; make demo'
inside 'cd /src; make test'
inside 'cd /src; make -j4 test-install test-docs' # several targets install packages at once
inside 'cd /src; make install; rm -r /src'
inside 'cd /usr/local/share/smcd/schema/examples; smcd solve stores.json cities.csv | jq -e .objective'
