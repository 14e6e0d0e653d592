# `make test-install` checks `make install`, `make deb`, the man page and the files in docker/.
#
# The other two need root and take minutes, because they build everything in a bare Debian root:
# `make test-bare` runs the README's commands there, and `make test-image` builds and runs the
# Dockerfile. SUITE and MIRROR choose the release and where it comes from.

.PHONY: test-install test-bare test-image
test-install: $(BUILD)/smcd | packages-deb packages-deployment
	@PYTHONPATH=tests/support $(PYTHON) -B -m unittest discover tests/deployment

test-bare: | packages-root
	@tests/deployment/bare_root.sh tests/deployment/readme.sh "$(SUITE)" "$(MIRROR)"

test-image: | packages-root packages-image
	@tests/deployment/bare_root.sh tests/deployment/image.sh "$(SUITE)" "$(MIRROR)"
