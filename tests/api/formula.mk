# NumPy supplies the values that test_formula_numpy checks.
# `make check/api/test_formula_numpy NUMPY_SEEDS=100000` tries more formulas.

NUMPY_SEEDS ?= 2500
export SMCD_NUMPY_CASES = $(abspath $(BUILD)/tests/numpy_formulas_$(NUMPY_SEEDS).txt)

check/api/test_formula_numpy: $(SMCD_NUMPY_CASES)

$(SMCD_NUMPY_CASES): tests/api/numpy_formulas.py tests/api/spellings.txt | packages-test
	@mkdir -p $(@D)
	@OPENBLAS_NUM_THREADS=1 $(PYTHON) -B $< tests/api/spellings.txt $(NUMPY_SEEDS) >$@
