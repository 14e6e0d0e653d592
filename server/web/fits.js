/** An answer about a fit, in words and as a table. */
import { brief, counted, formatNumber, like, percent } from "./dom.js";
import { hint, table } from "./table.js";

const MOST_LISTED = 4; // breakpoints in a title
const MOST_IN_EQUATION = 2; // features
const INTERCEPT = "(intercept)";

/** @param {number | string} x a number, or a date or time in ISO 8601 */
function place(x) {
  return typeof x === "number" ? formatNumber(x, 6) : x.replace(/T(.{8}).*/, " $1");
}

/**
 * @param {number} value
 * @param {number | null | undefined} error its standard error
 */
function estimate(value, error) {
  return error && error > 1e-9 * Math.abs(value)
    ? `${like(value, error, 2)} ± ${like(error, error, 2)}`
    : formatNumber(value, 4);
}

/** @param {{summary: Summary, model: Model}} solution */
function hasEquation({ summary, model }) {
  return !summary.models && summary.coefficients && model.features.length <= MOST_IN_EQUATION;
}

/** @param {Solution} solution */
function accuracy({ summary, model }) {
  const { holdout, error, coverage, r_squared: explained } = summary;
  const used = `The fit uses ${counted(summary.rows_used, "row")}`;
  const tested = holdout && `On ${counted(holdout.rows, "row")} kept to test, it`;
  if (summary.error_measure === "share_misclassified") {
    return [
      `${used}.`,
      holdout && `${tested} gets ${percent(1 - holdout.error)} right.`,
    ];
  }
  const share = explained === null || coverage !== undefined ? "" : explained.toFixed(3);
  const miss = summary.segments || hasEquation({ summary, model })
    ? `, and is off by ${brief(error)} on average` : "";
  return [
    `${used}${miss}.`,
    share && `R² is ${share}.`,
    coverage !== undefined && `${percent(coverage)} of ${model.target} is at or below it.`,
    holdout && `${tested} is off by ${brief(holdout.error)}, ` +
      `and plain least squares by ${brief(holdout.baseline_error)}.`,
  ];
}

/** @param {Solution} solution */
function choices({ summary, model }) {
  const { threshold, rows_set_aside: aside } = summary;
  const pieces = model.convex_pieces === undefined
    ? "" : `${model.convex_pieces} convex and ${model.concave_pieces} concave pieces, and `;
  const outliers = aside > 0 ? "Those set aside are" : "There are no outliers: no row is";
  return [
    threshold && `${outliers} off by more than ${brief(threshold)}.`,
    summary.segment_choice && "The number of segments was chosen from the data.",
    summary.cross_validation &&
      `Chosen by cross-validation: ${pieces}a ridge penalty of ${brief(model.l2 || 0)}.`,
  ];
}

/** @param {Solution} solution */
function trendTitle({ summary, model }) {
  const places = summary.breakpoints.map(place);
  const what = `The ${model.degree === 0 ? "level" : "trend"} of ${model.target}`;
  if (places.length === 0 || places.length > MOST_LISTED) {
    return `${what} ${places.length === 0 ? "does not change" : `changes ${places.length} times`}`;
  }
  const list = [places.slice(0, -1).join(", "), places[places.length - 1]].filter(Boolean);
  const dated = typeof summary.breakpoints[0] === "string";
  const word = model.continuous === false ? "after" : dated ? "around" : "at";
  return `${what} changes ${word} ${dated ? "" : `${model.features[0]} = `}${list.join(" and ")}`;
}

/** @param {Solution} solution */
function segmentTable({ summary, model }) {
  const flat = model.degree === 0;
  const dated = typeof summary.segments[0].from === "string";
  /** @param {Segment} segment */
  const doubt = ({ breakpoint_standard_error: error }) =>
    (error ? ` ± ${formatNumber(error, 2)}${dated ? " d" : ""}` : "");
  return table("Segments", summary.segments, [
    ["", (_, i) => String(i), "index"],
    ["from", ({ from }) => place(from), "text"],
    ["to", (segment) => `${place(segment.to)}${doubt(segment)}`, "text"],
    ["rows", ({ rows }) => rows.toLocaleString()],
    ["level", (each) => flat && estimate(each.intercept, each.level_standard_error)],
    [dated ? "slope per day" : "slope",
      (each) => !flat && estimate(each.slope, each.slope_standard_error)],
    [model.target, (each) => !flat && `${brief(each.start_value)} → ${brief(each.end_value)}`],
  ]);
}

/** @param {Solution} solution */
function coefficientTable({ summary }) {
  const planes = summary.models || summary.regions;
  if (planes) {
    /** @type {TableColumn<Plane>[]} */
    const columns = Object.keys(planes[0].coefficients).map((name) =>
      [name, ({ coefficients }) => formatNumber(coefficients[name], 4)]);
    return table(summary.models ? "Lines" : "Flat regions", planes, [
      [summary.models ? "line" : "region", (_, i) => String(i), "index"],
      ["rows", ({ rows }) => rows.toLocaleString()],
      ...columns,
    ]);
  }
  const errors = summary.standard_errors;
  return table("Coefficients", Object.entries(summary.coefficients), [
    ["column", ([name]) => name, "text"],
    ["coefficient", ([, value]) => formatNumber(value, 6)],
    ["standard error", ([name]) => errors && formatNumber(errors[name], 3)],
  ]);
}

/** @param {Solution} solution */
function fitTitle({ summary, model }) {
  const { rows_set_aside: count } = summary;
  const aside = count > 0 ? `, with ${counted(count, "row")} set aside` : "";
  if (summary.error_measure === "share_misclassified") {
    return `${percent(1 - summary.error)} classified correctly${aside}`;
  }
  if (!hasEquation({ summary, model })) {
    const means = summary.models ? counted(summary.models.length, "line") : "The fit";
    const verb = summary.models ? "miss" : "misses";
    return `${means} ${verb} ${model.target} by ${brief(summary.error)} on average${aside}`;
  }
  const terms = Object.entries(summary.coefficients).sort(([a], [b]) =>
    Number(a === INTERCEPT) - Number(b === INTERCEPT));
  const sum = terms.map(([name, value]) =>
    `${formatNumber(value, 4)}${name === INTERCEPT ? "" : ` × ${name}`}`).join(" + ");
  return `${model.target} ≈ ${sum.replace(/\+ -/g, "− ")}${aside}`;
}

/**
 * @param {Solution} solution
 * @returns {Answer}
 */
export function describeFit(solution) {
  const { segments, standard_errors: errors, standard_errors_note: note } = solution.summary;
  const doubted = segments
    ? segments.some((each) => each.slope_standard_error || each.level_standard_error)
    : Boolean(errors);
  return {
    title: (segments ? trendTitle : fitTitle)(solution),
    sentences: [...accuracy(solution), ...choices(solution)],
    details: [
      ...(segments ? segmentTable : coefficientTable)(solution),
      ...(doubted ? [hint(note.replace(/^They/, `Standard errors${segments ? " (±)" : ""}`))] : []),
    ],
  };
}
