/** The numbers of an answer as tables. The downloads have them in full. */
import { formatNumber, make } from "./dom.js";

const MOST_ROWS = 100;
const MOST_COLUMNS = 30;

/**
 * @param {"th" | "td"} tag
 * @param {string[]} cells a name, and then numbers
 */
function line(tag, cells) {
  const shown = cells.slice(0, MOST_COLUMNS + 1).map((text, i) =>
    make(tag, { className: i > 0 ? "number" : "" }, text));
  return make("tr", {}, ...shown);
}

/**
 * @param {string[]} header
 * @param {[string, number[]][]} rows
 */
function table(header, rows) {
  const body = rows.slice(0, MOST_ROWS).map(([name, numbers]) =>
    line("td", [name, ...numbers.slice(0, MOST_COLUMNS).map((each) => formatNumber(each, 6))]));
  const cut = rows.length > MOST_ROWS || header.length > MOST_COLUMNS + 1;
  return [
    make("table", {}, make("thead", {}, line("th", header)), make("tbody", {}, ...body)),
    ...(cut ? [make("p", { className: "hint" }, "Download the JSON to see the rest.")] : []),
  ];
}

/**
 * The numbers or rows of a variable, each with a name such as "centers[2]".
 * @param {string} name
 * @param {any} value
 * @param {number} depth 0 for numbers, 1 for rows of numbers
 * @returns {[string, number[]][]}
 */
function entries(name, value, depth) {
  if (Array.isArray(value) && (depth === 0 || typeof value[0] !== "number")) {
    const kept = value.slice(0, MOST_ROWS + 1);
    return kept.flatMap((item, i) => entries(`${name}[${i}]`, item, depth));
  }
  return [[name, [value].flat()]];
}

/** @param {Solution} solution */
export function renderVariables({ variables, model }) {
  if (!variables) {
    return [];
  }
  const names = model.coordinates || (model.features && [...model.features, "intercept"]);
  const rows = Object.entries(variables).flatMap(([name, value]) =>
    entries(name, value, names ? 1 : 0));
  return [make("h3", {}, "The answer"), ...table(["variable", ...(names || ["value"])], rows)];
}
