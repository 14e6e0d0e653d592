/** The variables of an answer as a table. */
import { formatNumber } from "./dom.js";
import { table } from "./table.js";

const MOST_ENTRIES = 101; // of one array: more than a table shows

/**
 * The numbers or rows of a variable, each with a name such as "centers[2]".
 * @param {string} name
 * @param {any} value
 * @param {number} depth 0 for numbers, 1 for rows of numbers
 * @returns {[string, number[]][]}
 */
function entries(name, value, depth) {
  if (Array.isArray(value) && (depth === 0 || typeof value[0] !== "number")) {
    const kept = value.slice(0, MOST_ENTRIES);
    return kept.flatMap((item, i) => entries(`${name}[${i}]`, item, depth));
  }
  return [[name, [value].flat()]];
}

/**
 * @param {Record<string, unknown>} variables
 * @param {string[] | null} names of a row's numbers, where the variables are rows
 */
export function variableTable(variables, names) {
  const rows = Object.entries(variables).flatMap(([name, value]) =>
    entries(name, value, names ? 1 : 0));
  /** @type {TableColumn<[string, number[]]>[]} */
  const columns = (names || ["value"]).map((name, j) =>
    [name, ([, numbers]) => formatNumber(numbers[j], 6)]);
  return table("Variables", rows, [["variable", ([name]) => name, "text"], ...columns]);
}
