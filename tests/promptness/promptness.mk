# `make test-promptness` counts the work between a job's checks of its deadline, in a build that
# calls a hook in every basic block. CASE=words runs only the cases whose names have them.

CHECKS_blocks = -fsanitize-coverage=trace-pc
WRAPPED = clock_gettime smc_should_stop cblas_dsyrk cblas_dgemm cblas_sgemm

.PHONY: test-promptness
ifeq ($(SANITIZE),blocks)
test-promptness: $(BUILD)/promptness
	@$< "$(CASE)"

$(BUILD)/obj/tests/promptness/%.o: CHECKS =
$(BUILD)/promptness: $(BUILD)/obj/tests/promptness/promptness.o \
		$(filter-out $(BUILD)/obj/server/%,$(OBJECTS))
	@$(LINK) -no-pie $(WRAPPED:%=-Wl,--wrap=%)
else
test-promptness:
	@$(MAKE) SANITIZE=blocks $@
endif
