# Every tests/**/test_*.c is a cmocka program. `make check/engine/test_tape` runs one of them.
# Other C files in tests/support are shared by all. A test finds the daemon in $SMCD_BINARY.

TEST_SOURCES := $(sort $(shell find tests -name 'test_*.c'))
TEST_SUPPORT := $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard tests/support/*.c))
TEST_RUNS := $(TEST_SOURCES:tests/%.c=check/%)
export SMCD_BINARY = $(abspath $(BUILD)/smcd)

.PHONY: test test-threads
test: $(TEST_RUNS)

# The programs in which threads meet: what ThreadSanitizer is for.
test-threads: $(filter check/e2e/% check/engine/test_base check/engine/test_search,$(TEST_RUNS))

$(BUILD)/obj/tests/%.o: WARNINGS = -Wall -Wextra -Wno-missing-field-initializers
$(TEST_SUPPORT) $(TEST_SOURCES:%.c=$(BUILD)/obj/%.o): | packages-test

$(BUILD)/libsupport.a: $(TEST_SUPPORT)
	@rm -f $@
	@$(AR) rcsT $@ $^

$(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(BUILD)/libsupport.a $(LIBRARY)
	@mkdir -p $(@D)
	@$(LINK) -lcmocka

# Programs run side by side, so each one's output is held back and printed whole.
check/%: $(BUILD)/tests/% FORCE
	@$< >$<.log 2>&1; status=$$?; cat $<.log; exit $$status

$(filter check/e2e/%,$(TEST_RUNS)): $(BUILD)/smcd
