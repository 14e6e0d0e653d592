.PHONY: demo
demo: $(BUILD)/smcd | packages-demo
	@server/demo.sh $(BUILD)/smcd
