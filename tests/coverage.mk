# `make coverage` runs the tests on an instrumented build, prints the share of each file's lines that
# they reached, and writes the lines themselves to build/coverage/report/index.html.

.PHONY: coverage
coverage: | packages-coverage
	@find build/coverage -name '*.gcda' -delete 2>/dev/null || true
	@$(MAKE) BUILD=build/coverage CFLAGS='-Og -g' CHECKS='--coverage -DSMC_PORTABLE' test
	@mkdir -p build/coverage/report
	gcovr --filter '(engine|api|server)/' --gcov-ignore-parse-errors --sort-uncovered \
		--html-details build/coverage/report/index.html --txt - build/coverage
