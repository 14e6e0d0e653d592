/** The requests of schema/examples, by file name. assets.c compiles them in. */

export const EXAMPLES = {
  "From a table": {
    "depots.json": "Which five depots to open beside two?",
    "stores.json": "Eight stores among Italy's cities",
    "facility_location.json": "Depots on a street grid, near a hub",
    "clustering.json": "Three clusters and two strays",
    "robust_regression.json": "Rents with wrong entries",
    "segmented_regression.json": "When subscriptions turned",
    "piecewise_linear_regression.json": "Power against temperature",
    "robust_classification.json": "Faults with wrong labels",
  },
  "As a formula": {
    "formula_lanes.json": "Lane keeping past two obstacles",
    "formula_signal.json": "A signal with two jumps",
    "formula_subset_sum.json": "Which numbers add up to 109?",
    "formula_capped_regression.json": "A line despite five outliers",
    "formula_capped_classification.json": "A classifier despite two wrong labels",
    "formula_two_terms.json": "Two minima in the plane",
    "formula_three_minima.json": "Three global minima",
    "formula_parabolas.json": "Minima of parabolas",
    "formula_kink.json": "A kink beside three components",
    "formula_fully_active.json": "Every selection is active somewhere",
  },
};

/**
 * The tables that are not inside their requests. Their licence asks for the credit on the page.
 * @type {Record<string, Partial<Record<Part, string>>>}
 */
export const EXAMPLE_FILES = {
  "depots.json": { table: "cities.csv" },
  "stores.json": { table: "cities.csv" },
};
