# `make fuzz FUZZ_SECONDS=n` runs every tests/fuzz/fuzz_NAME.c under libFuzzer, ASan and UBSan, and
# `make fuzz/NAME` one of them. A target starts from the files in tests/fuzz/seeds/NAME and from
# FUZZ_SEEDS_NAME, with the words in tests/fuzz/NAME.dict. Its corpus and findings go to build/fuzz.

FUZZ_SECONDS ?= 10
FUZZ_CC ?= clang
FUZZ_BUILD := build/fuzz
FUZZ_NAMES := $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
FUZZ_OBJECTS := $(patsubst %.c,$(FUZZ_BUILD)/obj/%.o,$(filter engine/% api/%,$(SOURCES)))
FUZZ_CHECKS = -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
FUZZ_SEEDS_request = schema/examples

.PHONY: fuzz
fuzz: $(FUZZ_NAMES:%=fuzz/%)

$(FUZZ_BUILD)/obj/%.o: %.c | packages-build packages-fuzz
	@echo "  CC  $< (fuzz)"
	@mkdir -p $(@D)
	@$(FUZZ_CC) $(INCLUDES) -std=c11 -O1 -g1 -DSMC_PORTABLE $(FUZZ_CHECKS) \
		-fsanitize=fuzzer-no-link -MMD -MP -c -o $@ $<

$(FUZZ_BUILD)/libsmcd.a: $(FUZZ_OBJECTS)
	@rm -f $@
	@$(AR) rcsT $@ $^

$(FUZZ_BUILD)/fuzz_%: $(FUZZ_BUILD)/obj/tests/fuzz/fuzz_%.o $(FUZZ_BUILD)/libsmcd.a
	@$(FUZZ_CC) -pthread $(FUZZ_CHECKS) -fsanitize=fuzzer -Wl,--as-needed -o $@ $^ $(LDLIBS)

fuzz/%: $(FUZZ_BUILD)/fuzz_% FORCE
	@mkdir -p $(FUZZ_BUILD)/corpus/$*
	@OPENBLAS_NUM_THREADS=1 $< -max_total_time=$(FUZZ_SECONDS) -max_len=4096 -timeout=20 \
		-artifact_prefix=$(FUZZ_BUILD)/$*- $(addprefix -dict=,$(wildcard tests/fuzz/$*.dict)) \
		$(FUZZ_BUILD)/corpus/$* $(wildcard tests/fuzz/seeds/$* $(FUZZ_SEEDS_$*)) >$<.log 2>&1 || \
		{ tail -n 60 $<.log; exit 1; }
	@echo "fuzz/$*: $$(tail -n 1 $<.log)"

-include $(shell find $(FUZZ_BUILD)/obj -name '*.d' 2>/dev/null)
