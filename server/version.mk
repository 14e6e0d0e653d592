# The one version number stands in schema/openapi.json.

VERSION := $(shell sed -n 's/^    "version": "\(.*\)",$$/\1/p' schema/openapi.json)

$(BUILD)/obj/server/version.o: schema/openapi.json
$(BUILD)/obj/server/version.o tidy/server/version.c: INCLUDES += -DSMCD_VERSION='"$(VERSION)"'
