# The pictures are read back by a real XML parser.
$(BUILD)/tests/api/test_plot: LDLIBS += -lexpat
