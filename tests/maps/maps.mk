# `make world` rebuilds the coasts and borders in api/plot/world.bin from npm's world-atlas.

WORLD_ATLAS_VERSION = 2.0.2

.PHONY: world lint-world
world: | packages-client
	mkdir -p $(BUILD)/world
	cd $(BUILD)/world && npm pack --silent world-atlas@$(WORLD_ATLAS_VERSION) && \
		tar xzf world-atlas-$(WORLD_ATLAS_VERSION).tgz
	$(PYTHON) -B tests/maps/make_world.py $(BUILD)/world/package/countries-10m.json \
		api/plot/world.bin

lint-world: | packages-lint
	$(PYTHON) -m mypy --cache-dir build/mypy-world --disallow-untyped-defs tests/maps/make_world.py

lint: lint-world
