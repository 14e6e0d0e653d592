/** The files that go with the request, and the columns that the daemon finds in each table. */

/** @type {Part[]} */
export const PARTS = ["table", "existing", "candidates"];

/** @type {Partial<Record<Part, File>>} */
export const files = {};

/** @type {Record<Part, Column[]>} */
export const columnsOf = { table: [], existing: [], candidates: [] };

/**
 * The files that a problem takes. A table that was written into the request takes a file's place.
 * @param {Draft} problem
 * @returns {Partial<Record<Part, File>>}
 */
export function uploadsOf(problem) {
  const sited = ["facility_location", "clustering"].includes(problem.type) && !problem.cost_columns;
  const parts = PARTS.filter((name) => files[name] && !problem[name]);
  return Object.fromEntries(
    parts.filter((name) => sited || name === "table").map((name) => [name, files[name]]));
}

/**
 * Whether a problem has a table of that name, in either way.
 * @param {Draft} problem
 * @param {Part} name
 */
export function hasTable(problem, name) {
  return Boolean(problem[name]) || name in uploadsOf(problem);
}
