/** Which controls each problem type has, and a first guess at their values. */

const DISTANCES = {
  l2: "straight line", haversine_km: "km on Earth", l1: "street grid", linf: "largest offset",
  squared_l2: "squared",
};

/**
 * A choice whose usual value leaves the field out of the request.
 * @param {string} path
 * @param {string} label
 * @param {Record<string, string>} all
 * @param {string} usual
 * @returns {Field}
 */
function choice(path, label, all, usual) {
  const { [usual]: blank, ...choices } = all;
  return { path, label, kind: "choice", choices, blank, usual, half: true };
}

/**
 * @param {string} hint
 * @returns {Field}
 */
const cap = (hint) =>
  ({ path: "problem.cap", label: "Outlier cap", kind: "number", blank: "none", half: true, hint });

/**
 * @param {string} distance the usual one
 * @returns {Field[]}
 */
const centered = (distance) => [
  { path: "problem.coordinates", label: "Coordinates", kind: "columns", numeric: true },
  { path: "problem.k", label: "Centres", kind: "number", half: true },
  {
    path: "problem.weight", label: "Weight", kind: "column", numeric: true, blank: "none",
    half: true,
  },
  choice("problem.distance", "Distance", DISTANCES, distance),
  cap("Rows whose distance exceeds the cap are set aside. On Earth, tick latitude first."),
];

/**
 * @param {boolean} numeric whether the target is
 * @returns {Field[]}
 */
const fitted = (numeric) => [
  { path: "problem.target", label: "Column to predict", kind: "column", numeric },
  { path: "problem.features", label: "Predict it from", kind: "columns" },
];

/** @type {Record<string, {label: string, fields: Field[], start: Draft}>} */
const TYPES = {
  facility_location: { label: "Place facilities", fields: centered("l2"), start: { k: 3 } },
  clustering: { label: "Find clusters", fields: centered("squared_l2"), start: { k: 3 } },
  robust_regression: {
    label: "Fit lines despite outliers",
    fields: [
      ...fitted(true),
      { path: "problem.models", label: "Lines", kind: "number", blank: "1", half: true },
      { path: "problem.l2", label: "Ridge penalty", kind: "number", blank: "0", half: true },
      choice("problem.loss", "Loss", { squared: "squared", absolute: "absolute" }, "squared"),
      cap("The cap is the largest error of a good row. Square it for the squared loss."),
    ],
    start: {},
  },
  piecewise_linear_regression: {
    label: "Fit a curve with kinks",
    fields: [
      ...fitted(true),
      { path: "problem.convex_pieces", label: "Convex pieces", kind: "number", half: true },
      {
        path: "problem.concave_pieces", label: "Concave pieces", kind: "number", blank: "0",
        half: true,
      },
    ],
    start: { convex_pieces: 3, concave_pieces: 2 },
  },
  robust_classification: {
    label: "Classify despite wrong labels",
    fields: [
      ...fitted(false),
      { path: "problem.l1", label: "Lasso penalty", kind: "number", blank: "0", half: true },
      { path: "problem.l2", label: "Ridge penalty", kind: "number", blank: "0", half: true },
      choice("problem.loss", "Loss", { hinge: "hinge", logistic: "logistic" }, "hinge"),
      cap("A cap of 2 gives up on rows that are far on the wrong side."),
    ],
    start: { cap: 2, l2: 0.01 },
  },
  smc: {
    label: "Minimise a formula",
    fields: [{
      path: "problem.minimize", label: "Minimise", kind: "formula",
      hint: "Variables, data and constraints are in the JSON below.",
    }],
    start: { variables: { x: { lower: -5, upper: 5 } }, minimize: "min((x - 1)**2, abs(x + 2))" },
  },
};

/** @type {Field} */
export const TYPE = {
  path: "problem.type", label: "Problem", kind: "choice",
  choices: Object.fromEntries(Object.entries(TYPES).map(([name, type]) => [name, type.label])),
};

const MISSING = {
  ...choice("problem.missing", "Rows with gaps", { error: "refuse", drop: "leave out" }, "error"),
  half: false,
};

/** @type {Field[]} */
const SOLVER = [
  choice("solver.method", "Effort", { auto: "search", global: "prove the best" }, "auto"),
  { path: "solver.time_limit", label: "Seconds at most", kind: "number", blank: "60", half: true },
  { path: "name", label: "Name", kind: "text", blank: "optional" },
];

/**
 * @param {unknown} type as the request has it
 * @param {Column[]} columns
 */
export function fieldsOf(type, columns) {
  const known = Object.entries(TYPES).find(([name]) => name === type);
  const gaps = columns.some((column) => column.missing > 0);
  return [TYPE, ...(known ? known[1].fields : []), ...(gaps ? [MISSING] : []), ...SOLVER];
}

/**
 * The type with which a new table starts: the present one, if that is made for tables.
 * @param {any} type
 */
export function tableType(type) {
  return type !== "smc" && Object.keys(TYPES).includes(type) ? type : "facility_location";
}

/** @param {string[]} names */
export function latitudeAndLongitude(names) {
  const latitude = names.find((name) => /^lat(itude)?$/i.test(name));
  const longitude = names.find((name) => /^(lng|lon|long|longitude)$/i.test(name));
  return latitude && longitude ? [latitude, longitude] : null;
}

/**
 * A problem of a type with likely columns chosen, and without its table.
 * @param {string} type one that TYPE offers
 * @param {Column[]} columns
 * @returns {Draft}
 */
export function guessProblem(type, columns) {
  const { fields, start } = TYPES[type];
  const usable = columns.filter(({ name }) => name && !/^(id|index|row)$/i.test(name));
  const numbers = usable.filter((column) => column.numeric).map((column) => column.name);
  if (type === "smc" || columns.length === 0) {
    return { type, ...start };
  }
  if (fields.some(({ path }) => path === "problem.target")) {
    const labels = usable.map((column) => column.name);
    const target = (type === "robust_classification" ? labels : numbers).slice(-1)[0];
    return { type, target, features: numbers.filter((name) => name !== target), ...start };
  }
  const place = latitudeAndLongitude(numbers);
  if (place) {
    return { type, coordinates: place, distance: "haversine_km", ...start };
  }
  return { type, coordinates: type === "clustering" ? numbers : numbers.slice(0, 2), ...start };
}

/**
 * The columns that the daemon takes when a list of them is absent.
 * @param {Draft} problem
 * @param {Column[]} offered
 */
export function impliedColumns(problem, offered) {
  const names = problem.type === "facility_location" ? [] : offered.map((column) => column.name);
  return names.filter((name) => name !== problem.target && name !== problem.weight);
}
