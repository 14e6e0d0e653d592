# `make tidy/engine/model/tape.c` lints one file.

C_FILES := $(sort $(shell find engine api server tests -name '*.[ch]'))
PYTHON_FILES := $(sort $(shell find tests -name '*.py'))
SHELL_FILES := $(shell grep -rlE '^\#!/(usr/)?bin/(env )?(ba)?sh' .ci docker server tests 2>/dev/null)

.PHONY: lint lint-format lint-scripts format
lint: lint-format lint-scripts $(addprefix tidy/,$(filter %.c,$(C_FILES)))

lint-format: | packages-lint
	@clang-format --dry-run --Werror $(C_FILES)

lint-scripts: | packages-lint
	shellcheck $(SHELL_FILES)
	$(PYTHON) -m flake8 --max-line-length 100 $(PYTHON_FILES)
	$(PYTHON) -m mypy --cache-dir build/mypy --ignore-missing-imports --disallow-untyped-defs \
		$(filter tests/bench/%,$(PYTHON_FILES))

tidy/%: FORCE | packages-lint packages-build packages-test
	@clang-tidy --quiet $* -- $(INCLUDES) -std=c11 -DSMC_PORTABLE 2>/dev/null

format: | packages-lint
	clang-format -i $(C_FILES)
