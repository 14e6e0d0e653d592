# `make test-client` generates a TypeScript client from schema/openapi.json, type-checks a program
# that uses it, and runs that against a daemon. It needs Node.js 18 or later.

CLIENT := build/client
CLIENT_TOOLS := $(CLIENT)/node_modules/.bin

$(CLIENT)/installed: tests/client/package.json | packages-client
	@echo "Installing the npm packages of $< in $(@D)"
	@install -D -m 644 $< $(@D)/package.json
	@cd $(@D) && npm install --no-package-lock --ignore-scripts --no-audit --no-fund --loglevel=error
	@touch $@

$(CLIENT)/smcd.ts: schema/openapi.json $(CLIENT)/installed
	@$(CLIENT_TOOLS)/openapi-typescript $< --output $@

$(CLIENT)/test_client.js: tests/client/test_client.ts $(CLIENT)/smcd.ts
	@cp $< $(@D)
	@cd $(@D) && node_modules/.bin/tsc --strict --skipLibCheck --noEmitOnError --target es2022 \
		--module nodenext --types node $(<F)

.PHONY: test-client
test-client: $(CLIENT)/test_client.js $(BUILD)/smcd
	@node $<
