#!/bin/sh
# Turns the tree that `make deb` installed in FOLDER/debian/smcd into FOLDER/smcd_VERSION_ARCH.deb.
# Usage: server/packaging/deb.sh FOLDER VERSION
#
# The package names its builder, from DEBFULLNAME and DEBEMAIL, as its maintainer.
set -eu
umask 022

templates=$(realpath "$(dirname "$0")/debian")
cd "$1"
version=$2
tree=debian/smcd
builder="${DEBFULLNAME:-Local build} <${DEBEMAIL:-$(id -un)@localhost}>"

sed "/^Source:/a Maintainer: $builder" "$templates/control" >debian/control
cat >debian/changelog <<END
smcd ($version) unstable; urgency=medium

  * Built from the source tree with "make deb".

 -- $builder  $(date -R -d "@${SOURCE_DATE_EPOCH:-$(date +%s)}")
END

strip --remove-section=.comment $tree/usr/bin/smcd
install -D -m 644 -t $tree/usr/share/doc/smcd "$templates/copyright" debian/changelog
install -D -m 644 "$templates/lintian-overrides" $tree/usr/share/lintian/overrides/smcd
gzip -9n $tree/usr/share/doc/smcd/changelog $tree/usr/share/man/man1/smcd.1

install -D -m 755 -t $tree/DEBIAN "$templates/postinst" "$templates/prerm" "$templates/postrm"
(cd $tree && find etc -type f -printf '/%p\n') >$tree/DEBIAN/conffiles
(cd $tree && find usr -type f -exec md5sum {} + | sort -k 2) >$tree/DEBIAN/md5sums

# The serial OpenBLAS, which is wrong under threads, would satisfy libopenblas0. The control file
# names the pthread build instead, which also outranks the others when several are installed.
dpkg-shlibdeps -xlibopenblas0 $tree/usr/bin/smcd
dpkg-gencontrol -P$tree
dpkg-deb --root-owner-group --build $tree . >/dev/null
rm -r debian
echo "Built $(realpath smcd_*.deb)"
