# `make install` and `make uninstall` take PREFIX and DESTDIR. `make deb` writes a Debian package to
# build/deb.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
DATADIR ?= $(PREFIX)/share
UNITDIR ?= $(PREFIX)/lib/systemd/system
SYSCONFDIR ?= $(if $(filter /usr /usr/local,$(PREFIX)),,$(PREFIX))/etc

SHARED = $(DESTDIR)$(DATADIR)/smcd
SETTINGS = $(DESTDIR)$(SYSCONFDIR)/smcd/smcd.env

# These keep their paths, so that the manual's links and examples work where they are installed.
SHARED_FILES = $(wildcard README.md) $(sort $(shell find docs schema -type f))

# $(call install_template,NAME,FOLDER) installs NAME.in with its @WORDS@ filled in.
install_template = install -D -m 644 server/packaging/$(1).in "$(DESTDIR)$(2)/$(1)" && \
	sed -i -e 's|@BINDIR@|$(BINDIR)|g' -e 's|@DATADIR@|$(DATADIR)|g' \
	-e 's|@SYSCONFDIR@|$(SYSCONFDIR)|g' -e 's|@VERSION@|$(VERSION)|g' "$(DESTDIR)$(2)/$(1)"

# The settings may hold tokens: only their owner reads them, and edited ones are never touched.
define install_files
install -D -m 755 $(BUILD)/smcd "$(DESTDIR)$(BINDIR)/smcd"
$(call install_template,smcd.1,$(DATADIR)/man/man1)
$(call install_template,smcd.service,$(UNITDIR))
for file in $(SHARED_FILES); do install -D -m 644 $$file "$(SHARED)/$$file" || exit; done
test -e "$(SETTINGS)" || install -D -m 600 server/packaging/smcd.env "$(SETTINGS)"
endef

.PHONY: install uninstall deb
install: $(BUILD)/smcd
	@$(install_files)
	@echo "Installed $(DESTDIR)$(BINDIR)/smcd"

uninstall:
	@rm -f "$(DESTDIR)$(BINDIR)/smcd" "$(DESTDIR)$(DATADIR)/man/man1/smcd.1" \
		"$(DESTDIR)$(UNITDIR)/smcd.service"
	@rm -rf "$(SHARED)/README.md" "$(SHARED)/docs" "$(SHARED)/schema"
	@! cmp -s server/packaging/smcd.env "$(SETTINGS)" || rm "$(SETTINGS)"
	@for folder in "$(SHARED)" "$$(dirname "$(SETTINGS)")"; do test ! -d "$$folder" || \
		rmdir "$$folder" 2>/dev/null || echo "Kept your files in $$folder"; done
	@echo "Removed $(DESTDIR)$(BINDIR)/smcd"

DEB_FOLDER = $(BUILD)/deb
deb: override PREFIX = /usr
deb: override DESTDIR = $(DEB_FOLDER)/debian/smcd
deb: $(BUILD)/smcd | packages-deb
	@rm -rf "$(DEB_FOLDER)/debian" "$(DEB_FOLDER)"/smcd_*.deb
	@$(install_files)
	@server/packaging/deb.sh "$(DEB_FOLDER)" $(VERSION)
