# `make test-postgres` runs the tests that need PostgreSQL, each with a cluster of its own.
# `make postgres/server/test_store` runs one of them.

.PHONY: test-postgres
test-postgres: $(addprefix postgres/,server/test_store server/test_sharing server/test_transfer \
	e2e/test_replicas e2e/test_failover)

postgres/%: $(BUILD)/tests/% FORCE | packages-postgres
	@tests/postgres.sh $< >$<.postgres.log 2>&1; status=$$?; cat $<.postgres.log; exit $$status

postgres/e2e/test_replicas postgres/e2e/test_failover: $(BUILD)/smcd

bench bench/replicas: | packages-postgres
