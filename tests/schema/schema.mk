# `make schema` cuts schema/*.schema.json from schema/openapi.json. `make check/schema` holds both
# against the examples and against a daemon's replies.

.PHONY: schema check/schema
schema:
	$(PYTHON) tests/schema/extract.py

check/schema: $(BUILD)/smcd | packages-test
	@$(PYTHON) -B tests/schema/test_schema.py

test: check/schema
