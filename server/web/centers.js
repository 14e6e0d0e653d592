/** An answer about centres, in words and as a table. */
import { brief, counted, formatNumber, like, make } from "./dom.js";
import { hint, table } from "./table.js";

/* A job's name often says what its centres are. */
const NOUNS = /\b(store|shop|depot|warehouse|clinic|hospital|school|station|office|plant)s?\b/i;

/**
 * @param {Solution} solution
 * @param {string} name the job's
 */
function subject({ summary, model }, name) {
  const match = NOUNS.exec(name);
  const noun = match ? match[1].toLowerCase() : model.type === "clustering" ? "cluster" : "centre";
  const { new_centers: added, existing_centers: existing } = summary;
  if (existing === 0 || added === 0) {
    return counted(added + existing, existing > 0 ? `existing ${noun}` : noun);
  }
  return `${counted(added, `new ${noun}`)} beside ${existing.toLocaleString()} existing`;
}

/**
 * @param {Distances} distances
 * @param {string | null} unit
 */
function reach({ mean_distance: mean, max_distance: most }, unit) {
  const suffix = unit === "km" ? " km" : "";
  return mean === null
    ? "no row is served"
    : `${brief(mean)}${suffix} on average, ${brief(most)}${suffix} at most`;
}

/** @param {Solution} solution */
function measureOf({ summary, model }) {
  if (summary.unit === "km" || summary.mean_distance === null) {
    return "";
  }
  const squared = model.distance === "squared_l2" ? "a squared distance" : "a distance";
  return `${model.coordinates ? squared : "a cost"} of `;
}

/** @param {Summary} summary */
function comparison({ today, gain, unit, new_centers: added }) {
  if (!today || !gain || added === 0) {
    return [];
  }
  const missed = today.unserved.rows;
  return [
    `Today: ${reach(today, unit)}${missed > 0 ? `, with ${counted(missed, "row")} unserved` : ""}.`,
    `A new centre is closer for ${counted(gain.closer.rows, "row")}.`,
  ];
}

/** @param {Solution} solution */
function sentences({ summary, model }) {
  const { unserved, trimmed, unit, total_cost: total, opening_cost: opening } = summary;
  const verb = model.type === "clustering" ? "grouped" : "served";
  const counts = [
    `In all, ${counted(summary.rows, "row")} ${summary.rows === 1 ? "is" : "are"} ${verb}`,
    unserved.rows > 0 && `${unserved.rows.toLocaleString("en")} beyond the cap`,
    trimmed.rows > 0 && `${trimmed.rows.toLocaleString("en")} left out`,
  ];
  return [
    ...comparison(summary),
    total !== undefined && `The total cost is ${brief(total)}, with ${brief(opening)} for opening.`,
    `${counts.filter(Boolean).join(", ")}.`,
    model.weight && `Averages are weighted by ${model.weight}.`,
    unit && unit !== "km" && `Distances are in ${unit}.`,
  ];
}

/** @param {Center} center */
function nameOf({ name, existing }) {
  const mark = existing ? [" ", make("span", { className: "badge" }, "existing")] : [];
  return (name || existing) && make("span", {}, name || "", ...mark);
}

/**
 * @param {Solution} solution
 * @returns {TableColumn<Center>[]}
 */
function columnsOf({ summary, model }) {
  const { unit, centers } = summary;
  const named = centers.some((center) => center.name);
  const free = centers.some(({ existing, site }) => !existing && site === undefined);
  /** @type {TableColumn<Center>[]} */
  const places = (free || !named ? model.coordinates || [] : []).map((name) => {
    const values = centers.map(({ coordinates }) => (coordinates ? coordinates[name] : 0));
    const spread = values.reduce((most, value) => Math.max(most, Math.abs(value - values[0])), 0);
    return [name, ({ coordinates }) =>
      coordinates && like(coordinates[name], unit === "km" ? 1 : spread || values[0], 4)];
  });
  const loaded = centers.some(({ load, weight }) => load !== weight);
  return [
    ["", (_, i) => String(i), "index"],
    [free && named ? "near" : "site", nameOf, "text"],
    [`mean ${unit === "km" ? "km" : model.coordinates ? "distance" : "cost"}`,
      (center) => like(center.mean_distance, summary.mean_distance, 3)],
    ["at most", (center) => like(center.max_distance, summary.max_distance, 3)],
    ["rows", ({ rows }) => rows.toLocaleString()],
    [model.weight || "", ({ weight }) => model.weight && brief(weight)],
    ["load", ({ load }) => loaded && brief(load)],
    ["full", ({ load, capacity }) => capacity && `${Math.round((100 * load) / capacity)}%`],
    ...places,
  ];
}

/**
 * @param {Solution} solution
 * @param {string} name the job's
 * @returns {Answer}
 */
export function describeCenters(solution, name) {
  const { summary, variables } = solution;
  /** @type {number[]} */
  const hub = (variables && variables.hub) || [];
  const hubAt = hub.map((x) => formatNumber(x, 5)).join(", ");
  return {
    title: `${subject(solution, name)}: ${measureOf(solution)}${reach(summary, summary.unit)}`,
    sentences: sentences(solution),
    details: [
      ...table("Centres", summary.centers, columnsOf(solution)),
      ...(hubAt ? [hint(`The hub is at ${hubAt}.`)] : []),
    ],
  };
}
