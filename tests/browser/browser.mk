# `make test-browser` drives the web page in Chromium. `make lint-web` checks its scripts.

.PHONY: test-browser lint-web
test-browser: $(BUILD)/smcd | packages-test packages-browser
	$(PYTHON) -B tests/browser/test_page.py

# Debian's modules are in /usr/share/nodejs, where only Debian's own Node.js looks by itself.
lint-web: | packages-lint
	tsc --project server/web
	NODE_PATH=/usr/share/nodejs eslint --format unix server/web

lint: lint-web
