# `make test-postgres` runs the tests that need PostgreSQL, each with a cluster of its own.
# `make postgres/server/test_store` runs one of them.

.PHONY: test-postgres
test-postgres: postgres/server/test_store postgres/server/test_transfer postgres/e2e/test_replicas

postgres/%: $(BUILD)/tests/% FORCE | packages-postgres
	@tests/postgres.sh $< >$<.postgres.log 2>&1; status=$$?; cat $<.postgres.log; exit $$status

postgres/e2e/test_replicas: $(BUILD)/smcd

bench bench/replicas: | packages-postgres
