/** Has the daemon read each table, so that the form offers just the columns that a job will see. */
import { post } from "./api.js";
import { button, counted, messageOf, notice, part, warningNotices } from "./dom.js";
import { PARTS, columnsOf, uploadsOf } from "./uploads.js";

/** For tables that are written into the request. */
const TITLES = { table: "The request's table", existing: "Existing", candidates: "Candidates" };

let surveys = 0; // a later survey makes an earlier one's answer stale

/** @type {unknown[]} What the latest survey was made from. */
let surveyed = [];

/**
 * The request and the file from which one table is read, or null if the problem has none.
 * @param {Draft} problem
 * @param {Part} name
 */
function sourceOf(problem, name) {
  const file = uploadsOf(problem)[name];
  const own = name === "table";
  const table = own || !(problem.cost_columns || problem[name] === "rows") ? problem[name] : null;
  const title = file ? file.name : TITLES[name];
  const request = JSON.stringify({ table, csv: own ? problem.csv : undefined });
  return file || table ? { name, title, request, file } : null;
}

/** @param {Draft} problem */
function sourcesOf(problem) {
  return PARTS.flatMap((name) => sourceOf(problem, name) || []);
}

/** @param {Draft} problem */
function signatureOf(problem) {
  return sourcesOf(problem).flatMap(({ name, request, file }) => [name, request, file]);
}

/**
 * Whether the tables, or how to read them, have changed since the last survey.
 * @param {Draft} problem
 */
export function surveyIsDue(problem) {
  const now = signatureOf(problem);
  return now.length !== surveyed.length || now.some((each, i) => each !== surveyed[i]);
}

/**
 * Fills in `columnsOf`, and says what was read. False if a later survey has overtaken this one.
 * @param {Draft} problem
 */
export async function survey(problem) {
  const mine = ++surveys;
  const sources = sourcesOf(problem);
  surveyed = signatureOf(problem);
  button("remove").hidden = !uploadsOf(problem).table;
  part("table-summary").textContent = sources.length > 0 ? `Reading ${sources[0].title}…` : "";
  part("table-notices").replaceChildren();
  const answers = await Promise.all(sources.map(({ request, file }) =>
    post("columns", request, file ? { table: file } : {}).catch((error) => ({ error }))));
  if (mine !== surveys) {
    return false;
  }
  PARTS.forEach((name) => (columnsOf[name] = []));
  const lines = sources.flatMap(({ name, title }, i) => {
    const { error, rows, columns, warnings } = answers[i];
    if (error) {
      part("table-notices").append(notice("error", `${title} was not read`, messageOf(error)));
      return [];
    }
    columnsOf[name] = columns.map((/** @type {Column} */ column) =>
      ({ ...column, present: rows - column.missing }));
    part("table-notices").append(...warningNotices(warnings));
    return `${title}: ${counted(rows, "row")}, ${counted(columns.length, "column")}.`;
  });
  part("table-summary").textContent = lines.join("\n");
  return true;
}
