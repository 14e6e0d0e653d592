/** Tables of an answer. The downloads have them in full. */
import { make } from "./dom.js";

const MOST_ROWS = 100;
const MOST_COLUMNS = 30;

/**
 * A column that has nothing to say of any row is left out.
 * @template T
 * @param {string} caption
 * @param {T[]} rows
 * @param {TableColumn<T>[]} columns
 */
export function table(caption, rows, columns) {
  const shown = rows.slice(0, MOST_ROWS);
  const used = columns.filter(([, cell]) => shown.some((row, i) => cell(row, i)));
  const kept = used.slice(0, MOST_COLUMNS);
  const head = kept.map(([label, , kind = "number"]) => make("th", { className: kind }, label));
  const body = shown.map((row, i) => make("tr", {}, ...kept.map(([, cell, kind = "number"]) =>
    make("td", { className: kind }, cell(row, i) || ""))));
  const whole = make("table", {},
    make("thead", {}, make("tr", {}, ...head)), make("tbody", {}, ...body));
  const frame = make("div", { className: "scrolled", tabIndex: 0 }, whole);
  frame.setAttribute("role", "region");
  frame.setAttribute("aria-label", caption);
  const cut = rows.length > shown.length || used.length > kept.length;
  return [frame, ...(cut ? [hint("Download the JSON to see the rest.")] : [])];
}

/** @param {string} text */
export function hint(text) {
  return make("p", { className: "hint" }, text);
}
