# make          builds build/smcd
# make demo     solves a shipped example through the daemon
# make test     runs the unit and end-to-end tests (SANITIZE=address or thread for a checked build)
# make lint     runs the formatters' checks and the linters
# make bench    measures against peers; DATA=dir adds the paper's data sets
# make install  installs under PREFIX; `make deb` builds a Debian package instead
#
# Targets install the Debian packages that they lack. PACKAGES=true turns that off.

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:
MAKEFLAGS += --no-print-directory -j$(shell nproc)

BUILD ?= build$(if $(SANITIZE),/$(SANITIZE))
PACKAGES ?= .ci/packages
PYTHON ?= /usr/bin/python3

CFLAGS ?= $(if $(SANITIZE),-O1 -g1,-O2 -g)
INCLUDES = -I. -D_GNU_SOURCE -isystem /usr/include/suitesparse -isystem /usr/include/postgresql
LANGUAGE = -std=c11 -pthread -fopenmp-simd -fno-math-errno -fno-trapping-math -ffp-contract=fast
WARNINGS = -Wall -Wextra -Wshadow -Wconversion -Wswitch-enum -Werror=missing-field-initializers \
           $(if $(CI),-Werror)
CHECKS_address = -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
CHECKS_thread = -fsanitize=thread
CHECKS = $(if $(SANITIZE),$(CHECKS_$(SANITIZE)) -DSMC_PORTABLE,-fstack-protector-strong)
LDLIBS = -lglpk -lldl -lamd -lsuitesparseconfig -llapacke -lopenblas -lcjson -lcsv \
         -lmicrohttpd -lcurl -lgnutls -lsqlite3 -lpq -lz -lzip -lexpat -lutf8proc -lm

SOURCES := $(sort $(shell find engine api server -name '*.c'))
OBJECTS := $(patsubst %.c,$(BUILD)/obj/%.o,$(filter-out server/main.c,$(SOURCES)))
LIBRARY := $(BUILD)/libsmcd.a
LINK = $(CC) -pthread $(CHECKS) $(LDFLAGS) -Wl,--as-needed,-z,relro,-z,now -o $@ $^ $(LDLIBS)

$(BUILD)/obj/engine/base/rounding.o: LANGUAGE += -ffp-contract=off

.PHONY: all clean
all: $(BUILD)/smcd

$(BUILD)/smcd: $(BUILD)/obj/server/main.o $(LIBRARY)
	@echo "  LD  $@"
	@$(LINK)

$(LIBRARY): $(OBJECTS)
	@rm -f $@
	@$(AR) rcsT $@ $^

$(BUILD)/obj/%.o: %.c | packages-build
	@echo "  CC  $<"
	@mkdir -p $(@D)
	@$(CC) $(INCLUDES) $(CPPFLAGS) $(LANGUAGE) $(WARNINGS) $(CHECKS) $(CFLAGS) -MMD -MP -c -o $@ $<

# One installation at a time: apt does not queue.
packages-%: FORCE
	@flock Makefile $(PACKAGES) $*

.PHONY: FORCE
FORCE:

clean:
	rm -rf build

include $(sort $(shell find $(wildcard server tests) -name '*.mk'))
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
