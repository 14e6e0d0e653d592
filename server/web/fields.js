/** Which controls each problem type has. */
import { guessProblem } from "./guess.js";
import { columnsOf, files, hasTable } from "./uploads.js";

/**
 * A half-width field of the problem.
 * @param {string} key
 * @param {string} label
 * @param {Field["kind"]} kind
 * @param {Partial<Field>} rest
 * @returns {Field}
 */
const half = (key, label, kind, rest = {}) =>
  ({ path: `problem.${key}`, label, kind, half: true, ...rest });

/**
 * A choice whose first value is the usual one, which leaves the field out of the request.
 * @param {string} key
 * @param {string} label
 * @param {Choice[]} all
 * @param {Partial<Field>} rest
 */
const choice = (key, label, [[usual, blank], ...choices], rest = {}) =>
  half(key, label, "choice", { choices, blank, usual, ...rest });

/**
 * @param {string} key
 * @param {string} label
 * @param {boolean} usual
 */
const flag = (key, label, usual) =>
  choice(key, label, [[usual, usual ? "yes" : "no"], [!usual, usual ? "no" : "yes"]]);

/** @param {Field[]} fields that are folded away at first */
const more = (...fields) => fields.map((field) => ({ ...field, more: true }));

/** @param {string[]} names */
const plain = (...names) => names.map((name) => /** @type {Choice} */ ([name, name]));

/** @param {string} hint */
const cap = (hint) => half("cap", "Cap", "number", { blank: "none", hint });

const WEIGHT = half("weight", "Weight", "column", { numeric: true, blank: "none" });

/* Centres */

/** @type {Choice[]} */
const DISTANCES = [
  ["l2", "straight line"], ["haversine_km", "km on Earth"], ["l1", "street grid"],
  ["linf", "largest offset"], ["squared_l2", "squared"], ["columns", "in the table"],
];

/** @param {Draft} problem */
const hasCosts = (problem) => Boolean(problem.cost_columns);

/** @param {Draft} problem */
const hasPlaces = (problem) => !problem.cost_columns;

/**
 * Costs in the table are offered as one more distance, and take the place of coordinates.
 * @param {string} usual
 */
const distance = (usual) => choice("distance", "Distance", [
  ...DISTANCES.filter(([name]) => name === usual), ...DISTANCES.filter(([name]) => name !== usual),
], {
  read: (problem) => (hasCosts(problem) ? "columns" : problem.distance),
  write(problem, value) {
    if (hasCosts(problem) !== (value === "columns")) {
      ["cost_columns", "coordinates", "existing", "candidates", "standardize"].forEach(
        (key) => delete problem[key]);
      const costs = columnsOf.table.filter((each) => each.numeric && each.name !== problem.weight);
      const { coordinates } = guessProblem(problem.type, columnsOf.table);
      Object.assign(problem, value === "columns"
        ? { cost_columns: costs.map(({ name }) => name) }
        : { coordinates });
    }
    problem.distance = value === "columns" ? undefined : value;
  },
});

/**
 * One number for all sites, or a column of theirs.
 * @param {string} key
 * @param {string} label
 * @param {string} hint
 */
const siteAmount = (key, label, hint = "") => half(key, label, "amount", {
  blank: "none", number: ["one for all", 100], hint,
  offers(problem) {
    const sites = problem.candidates === "rows" ? columnsOf.table : columnsOf.candidates;
    const usable = [...sites, ...columnsOf.existing].filter((each) => each.numeric && !each.role);
    const names = new Set(usable.map(({ name }) => name));
    return plain(...[...names].filter((name) => !(problem.coordinates || []).includes(name)));
  },
});

/** @type {Field[]} */
const SITES = [
  { path: "problem.existing", label: "Existing sites", kind: "sites", when: hasPlaces,
    blank: "none" },
  { path: "problem.existing", label: "Of those, open today", kind: "columns", when: hasCosts,
    among: (problem) => problem.cost_columns, optional: true },
  { path: "problem.candidates", label: "Where new centres may go", kind: "sites", when: hasPlaces,
    blank: "anywhere", choices: [["rows", "on the table's own rows"]] },
];

/**
 * @param {string} usual the distance
 * @returns {Field[]}
 */
const centered = (usual) => [
  { path: "problem.coordinates", label: "Coordinates", kind: "columns", numeric: true,
    when: hasPlaces },
  { path: "problem.cost_columns", label: "Cost from each site", kind: "columns", numeric: true,
    when: hasCosts, hint: "A column per site, such as minutes by road. Empty: it cannot serve." },
  distance(usual),
  WEIGHT,
  half("k", "Centres", "number", { when: (problem) => !hasTable(problem, "existing") }),
  half("k", "New centres", "number", { when: (problem) => hasTable(problem, "existing") }),
];

const CAPACITY = siteAmount("capacity", "Capacity");
const STANDARDIZE = { ...flag("standardize", "Standardise", false), when: hasPlaces };
const LIMITS = more(
  siteAmount("min_load", "Least load"),
  half("demand", "Load of a row", "column", { numeric: true, blank: "its weight" }),
  siteAmount("opening_cost", "Opening cost",
    "An opening cost is in weight × distance. It makes the number of centres an optional limit."),
  half("trim", "Rows to leave out", "number", { blank: "none" }),
  cap("Leave out a count or a share of the farthest rows, or all that are farther than a cap."),
);

/* Fits */

/**
 * @param {boolean} numeric whether the target is
 * @returns {Field[]}
 */
const fitted = (numeric) => [
  { path: "problem.target", label: "Column to predict", kind: "column", numeric },
  { path: "problem.features", label: "Predict it from", kind: "columns" },
];

const HOLDOUT = choice("holdout", "Rows kept to test", [
  [0, "none"], [0.1, "10%"], [0.2, "20%"], [0.3, "30%"],
]);
const LASSO = half("l1", "Lasso penalty", "number", { blank: "0" });
const RIDGE = half("l2", "Ridge penalty", "amount", {
  blank: "default", choices: [["auto", "cross-validate"]], number: ["a number", 0.01],
});
const FIT_EXTRAS = [
  WEIGHT, HOLDOUT, RIDGE,
  choice("standardize", "Penalise slopes", [[null, "default"], [true, "standardised"],
    [false, "as they are"]]),
  flag("interactions", "Interactions", false),
];
const INTERCEPT = flag("intercept", "Intercept", true);

/** @type {Record<string, number>} The parameter that a loss needs, as it starts. */
const LOSS_PARAMETERS = { huber_delta: 1, quantile: 0.9 };

/** @type {Field[]} */
const ROBUST = [
  ...fitted(true),
  { path: "problem.trim", label: "Outliers", kind: "amount", blank: "no search: fit all rows",
    blankLast: true, choices: [["auto", "find them"]], number: ["a count or share", 0.1],
    write(problem, value) {
      Object.assign(problem, { trim: value }, value === "auto" ? { cap: undefined } : {});
    } },
  choice("loss", "Loss", plain("squared", "absolute", "huber", "quantile"), {
    write(problem, loss) {
      problem.loss = loss;
      for (const [key, start] of Object.entries(LOSS_PARAMETERS)) {
        problem[key] = key.startsWith(loss) ? start : undefined;
      }
    },
  }),
  half("huber_delta", "Squared up to", "number", { when: ({ loss }) => loss === "huber" }),
  half("quantile", "Share below the fit", "number", { when: ({ loss }) => loss === "quantile" }),
  ...more(
    half("models", "Lines", "number", { blank: "1" }),
    cap("A cap is the most that a row can cost, in units of the loss."),
    ...FIT_EXTRAS, LASSO, INTERCEPT),
];

/** @type {Field[]} */
const SEGMENTED = [
  half("target", "Column to fit", "column", { numeric: true }),
  half("x", "Over", "column", { numeric: true }),
  { ...choice("continuous", "Shape", [["joined", "lines that meet"], ["jumps", "lines with jumps"],
    ["levels", "levels"]]),
  read: ({ continuous, degree }) =>
    (degree === 0 ? "levels" : continuous === false ? "jumps" : undefined),
  write(problem, shape) {
    problem.continuous = shape === "jumps" ? false : undefined;
    problem.degree = shape === "levels" ? 0 : undefined;
  } },
  choice("loss", "Loss", plain("squared", "absolute")),
  half("segments", "Segments", "amount", {
    blank: "as the data supports", usual: "auto", number: ["a number", 2], half: false,
  }),
  ...more(half("min_rows", "Least rows in one", "number", { blank: "1" }), WEIGHT, HOLDOUT),
];

/** @type {Field[]} */
const PIECEWISE = [
  ...fitted(true),
  half("convex_pieces", "Convex pieces", "amount", {
    choices: [["auto", "cross-validate"]], number: ["a number", 3],
  }),
  half("concave_pieces", "Concave pieces", "number", { blank: "default" }),
  ...more(...FIT_EXTRAS, half("coefficient_bound", "Steepest slope", "number", {
    blank: "default",
  })),
];

/** @type {Field[]} */
const CLASSIFIER = [
  ...fitted(false),
  choice("loss", "Loss", plain("hinge", "logistic")),
  cap("A cap of 2 gives up on rows that are far on the wrong side."),
  ...more(...FIT_EXTRAS, LASSO, INTERCEPT),
];

/* Formulas */

/** @param {Draft} problem */
const maximizes = (problem) => typeof problem.maximize === "string";

const FORMULA_HINT = "Variables, data and constraints are in the JSON below.";

/** @type {Field[]} */
const FORMULA = [
  choice("sense", "Aim", [["minimize", "least"], ["maximize", "greatest"]], {
    half: false,
    read: (problem) => (maximizes(problem) ? "maximize" : undefined),
    write(problem, sense) {
      const formula = problem.minimize || problem.maximize || "";
      problem.minimize = problem.maximize = undefined;
      problem[sense || "minimize"] = formula;
    },
  }),
  { path: "problem.minimize", label: "Minimise", kind: "formula", hint: FORMULA_HINT,
    when: (problem) => !maximizes(problem) },
  { path: "problem.maximize", label: "Maximise", kind: "formula", hint: FORMULA_HINT,
    when: maximizes, write: (problem, text) => (problem.maximize = text || "") },
];

/** @type {Record<string, [string, Field[]]>} */
const TYPES = {
  facility_location: ["Place facilities",
    [...centered("l2"), CAPACITY, ...SITES, ...LIMITS, ...more(STANDARDIZE)]],
  clustering: ["Find clusters",
    [...centered("squared_l2"), STANDARDIZE, ...more(...SITES, CAPACITY), ...LIMITS]],
  robust_regression: ["Fit lines despite outliers", ROBUST],
  segmented_regression: ["Find where a trend changes", SEGMENTED],
  piecewise_linear_regression: ["Fit a surface with kinks", PIECEWISE],
  robust_classification: ["Classify despite wrong labels", CLASSIFIER],
  smc: ["Optimise a formula", FORMULA],
};

/** @type {Field} */
export const TYPE = {
  path: "problem.type", label: "Problem", kind: "choice",
  choices: Object.entries(TYPES).map(([name, [label]]) => [name, label]),
};

/** @type {Field} */
const SHEET = {
  path: "problem.csv.sheet", label: "Sheet", kind: "text", blank: "its name; else the first",
  when: () => Boolean(files.table && /\.xls[xm]$/i.test(files.table.name)),
};

/** @type {Field[]} */
const LAST = [
  choice("missing", "Rows with gaps", [["error", "refuse"], ["drop", "leave out"]], {
    half: false,
    when: (problem) => hasPlaces(problem) && columnsOf.table.some((column) => column.missing > 0),
  }),
  { ...choice("", "Effort", [["auto", "search"], ["global", "prove the best"]]),
    path: "solver.method", opensLine: true },
  { path: "solver.time_limit", label: "Seconds at most", kind: "number", blank: "60", half: true },
  { path: "name", label: "Name", kind: "text", blank: "optional" },
  ...more(
    half("csv.header_line", "Line of the names", "number", {
      blank: "find it; 0: none", when: (problem) => hasTable(problem, "table"),
    }),
    choice("csv.date_order", "Dates have", [
      [null, "find out"], ["dmy", "day first"], ["mdy", "month first"], ["ymd", "year first"],
    ], { when: () => columnsOf.table.some((column) => column.dates) })),
];

/** @param {Draft} problem as the request has it */
export function fieldsOf(problem) {
  const own = Object.keys(TYPES).includes(problem.type) ? TYPES[problem.type][1] : [];
  return [SHEET, TYPE, ...own, ...LAST].filter(({ when }) => !when || when(problem));
}
