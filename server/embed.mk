# The compiler does not list what the assembler includes, so an object that uses EMBED depends on
# every file that its source names.

EMBEDDERS := $(shell grep -l '^EMBED' $(SOURCES))
named_files = $(wildcard $(shell grep -oE '"[[:alnum:]_/.-]+\.[[:alnum:]]+"' $(1) | tr -d '"'))
$(foreach source,$(EMBEDDERS),$(eval $(BUILD)/obj/$(source:.c=.o): $(call named_files,$(source))))
