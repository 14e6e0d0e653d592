# `make test-docs` runs the manual's commands and follows its links.

.PHONY: test-docs
test-docs: $(BUILD)/smcd | packages-docs
	@PYTHONPATH=tests/support $(PYTHON) -B tests/docs/test_docs.py
