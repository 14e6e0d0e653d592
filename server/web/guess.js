/** A first guess at a problem, from the columns of its table. */

/** @type {Record<string, Draft>} What each type starts with. */
const STARTS = {
  facility_location: { k: 3 },
  clustering: { k: 3 },
  robust_regression: { trim: "auto" },
  segmented_regression: {},
  piecewise_linear_regression: { convex_pieces: "auto" },
  robust_classification: { cap: 2, l2: 0.01 },
  smc: { variables: { x: { lower: -5, upper: 5 } }, minimize: "min((x - 1)**2, abs(x + 2))" },
};

const ROWS_PER_LEVEL = 3;
const COUNTER = /^(id|index|row)$/i;
const WEIGHT = /^(weight|demand|population|pop|inhabitants|customers)$/i;

/** @param {Column[]} columns */
const namesOf = (columns) => columns.map((column) => column.name);

/**
 * Whether a column has a few values that repeat, unlike one of names or notes.
 * @param {Column} column
 */
function isCategory({ distinct, present }) {
  return distinct !== null && distinct > 1 && ROWS_PER_LEVEL * distinct <= present;
}

/**
 * The names of a latitude and a longitude, in that order.
 * @param {Column[]} columns
 */
export function placeOf(columns) {
  const found = ["latitude", "longitude"].map((role) =>
    columns.find((column) => column.numeric && column.role === role));
  return found[0] && found[1] ? [found[0].name, found[1].name] : null;
}

/**
 * The type with which a new table starts: the present one, unless the table asks for another.
 * @param {any} type
 * @param {Column[]} columns
 */
export function tableType(type, columns) {
  const present = type !== "smc" && Object.keys(STARTS).includes(type) ? type : "facility_location";
  const dated = columns.some((column) => column.dates) && !placeOf(columns);
  return dated && present === "facility_location" ? "segmented_regression" : present;
}

/**
 * @param {string} type
 * @param {Column[]} usable
 * @returns {Draft}
 */
function guessCenters(type, usable) {
  const numbers = namesOf(usable.filter((column) => column.numeric && !column.dates));
  const weight = type === "clustering" ? undefined : numbers.find((name) => WEIGHT.test(name));
  const others = numbers.filter((name) => name !== weight);
  const place = placeOf(usable);
  return place
    ? { coordinates: place, distance: "haversine_km", weight }
    : { coordinates: type === "clustering" ? others : others.slice(0, 2), weight };
}

/**
 * @param {string} type
 * @param {Column[]} usable
 * @returns {Draft}
 */
function guessFit(type, usable) {
  const numbers = usable.filter((column) => column.numeric);
  const classes = usable.filter((column) => column.distinct === 2);
  const targets = type === "robust_classification" ? [...usable, ...classes] : numbers;
  const [target] = namesOf(targets.filter((column) => !column.dates)).slice(-1);
  const inputs = numbers.filter(({ name }) => name !== target);
  if (type === "segmented_regression") {
    return { x: namesOf([...inputs.filter((column) => column.dates), ...inputs])[0], target };
  }
  const features = usable.filter((column) => column.numeric || isCategory(column));
  return { target, features: namesOf(features).filter((name) => name !== target) };
}

/**
 * A problem of a type with likely columns chosen, and without its table.
 * @param {string} type
 * @param {Column[]} columns
 * @returns {Draft}
 */
export function guessProblem(type, columns) {
  const counters = type === "segmented_regression" && columns.length <= 2;
  const usable = columns.filter(({ name }) => name && (counters || !COUNTER.test(name)));
  const guess = ["facility_location", "clustering"].includes(type) ? guessCenters : guessFit;
  const chosen = type === "smc" || columns.length === 0 ? {} : guess(type, usable);
  return { type, ...chosen, ...STARTS[type] };
}

/**
 * The columns that the daemon takes when a list of them is absent.
 * @param {Field} field
 * @param {Draft} problem
 * @param {Column[]} offered
 */
export function impliedColumns(field, problem, offered) {
  const implied = field.path === "problem.features" ||
    (field.path === "problem.coordinates" && problem.type === "clustering");
  const taken = [problem.target, problem.weight, problem.demand];
  return implied ? namesOf(offered).filter((name) => !taken.includes(name)) : [];
}
