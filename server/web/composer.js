/** The "New job" card: where the table comes from, and submitting. */
import { ApiError, call, callJson, post } from "./api.js";
import { showCurl } from "./curl.js";
import { button, find, make, messageOf, notice, part, save, warningNotices } from "./dom.js";
import { draftText, markFault, readDraft, renderForm, setColumns, setDraft } from "./draft.js";
import { CITIES, EXAMPLES } from "./examples.js";
import { guessProblem, tableType } from "./fields.js";
import { valueAt } from "./form.js";

const examples = find("example", HTMLSelectElement);
const picker = find("file", HTMLInputElement);

/** @type {File | null} */
let file = null;
let guessDue = false; // the columns of a new file have not been chosen yet
let surveys = 0; // a later survey makes an earlier one's answer stale

/** @param {Column[]} columns */
function guess(columns) {
  const draft = readDraft() || {};
  const problem = guessProblem(tableType(valueAt(draft, "problem.type")), columns);
  setDraft({ ...draft, problem: { ...problem, csv: valueAt(draft, "problem.csv") } });
  guessDue = false;
}

/** Has the daemon read the table, so that the form offers just the columns that a job will see. */
export async function surveyTable() {
  const survey = ++surveys;
  const draft = readDraft() || {};
  const table = file ? undefined : valueAt(draft, "problem.table");
  const source = file ? file.name : "The request's table";
  part("table-summary").textContent = file || table ? `Reading ${source}…` : "";
  part("table-notices").replaceChildren();
  if (!file && !table) {
    setColumns([]);
    return;
  }
  const request = JSON.stringify({ table, csv: valueAt(draft, "problem.csv") });
  const found = await post("columns", request, file).catch((error) => ({ error, columns: [] }));
  if (survey !== surveys) {
    return;
  }
  setColumns(found.columns);
  if (found.error) {
    part("table-summary").textContent = "";
    part("table-notices").append(notice("error", `${source} was not read`, messageOf(found.error)));
    return;
  }
  part("table-summary").textContent =
    `${source}: ${found.rows.toLocaleString()} rows, ${found.columns.length} columns.`;
  part("table-notices").append(...warningNotices(found.warnings));
  if (guessDue) {
    guess(found.columns);
  }
}

/**
 * @param {Draft} draft
 * @param {File | null} table
 */
function load(draft, table) {
  file = table;
  guessDue = table !== null && examples.value === "";
  part("credit").hidden = examples.value !== CITIES.example;
  part("composer-notices").replaceChildren();
  setDraft(draft);
  setColumns([]);
  return surveyTable();
}

/** @param {File} chosen */
function loadFile(chosen) {
  const type = tableType(valueAt(readDraft() || {}, "problem.type"));
  examples.value = "";
  return load({ name: chosen.name, problem: { type } }, chosen);
}

/** @param {string} name */
async function loadExample(name) {
  const draft = await callJson(`web/${name}`);
  const cities = name === CITIES.example ? await (await call(`web/${CITIES.file}`)).blob() : null;
  if (examples.value === name) {
    await load(draft, cities && new File([cities], CITIES.file));
  }
}

/**
 * @param {string} title
 * @param {unknown} error
 */
function complain(title, error) {
  part("composer-notices").replaceChildren(notice("error", title, messageOf(error)));
  markFault(error instanceof ApiError ? error.pointer : "");
}

/** @param {(id: string) => void} onSubmitted */
async function submit(onSubmitted) {
  part("composer-notices").replaceChildren();
  markFault("");
  button("solve").disabled = true;
  try {
    onSubmitted((await post("jobs", draftText(), file)).id);
  } catch (error) {
    complain("The job was not accepted", error);
  }
  button("solve").disabled = false;
}

/** A file may be dropped anywhere: the browser would otherwise leave the page to show it. */
function acceptDrops() {
  const carriesFile = (/** @type {DragEvent} */ { dataTransfer }) =>
    dataTransfer !== null && dataTransfer.types.includes("Files");
  document.ondragleave = () => part("drop").classList.remove("over");
  document.ondragover = (event) => {
    if (carriesFile(event)) {
      event.preventDefault();
      part("drop").classList.add("over");
    }
  };
  document.ondrop = (event) => {
    part("drop").classList.remove("over");
    if (event.dataTransfer && event.dataTransfer.files.length > 0) {
      event.preventDefault();
      loadFile(event.dataTransfer.files[0]);
    }
  };
}

function offerSources() {
  for (const [label, group] of Object.entries(EXAMPLES)) {
    const options = Object.entries(group).map(([name, title]) => new Option(title, name));
    examples.append(make("optgroup", { label }, ...options));
  }
  examples.onchange = () => {
    if (examples.value) {
      loadExample(examples.value).catch((error) => complain("The example was not loaded", error));
    }
  };
  picker.onchange = () => {
    if (picker.files && picker.files.length > 0) {
      loadFile(picker.files[0]);
    }
    picker.value = ""; // so that the same file can be chosen again, once mended
  };
  acceptDrops();
}

/** @param {(id: string) => void} onSubmitted */
export function startComposer(onSubmitted) {
  offerSources();
  setDraft({ problem: guessProblem("facility_location", []) });
  part("request").oninput = renderForm;
  part("request").onchange = surveyTable;
  part("composer").onsubmit = (event) => {
    event.preventDefault();
    submit(onSubmitted);
  };
  button("composer-curl").onclick = () => {
    const table = file;
    const shipped = table && examples.value ? () => save(table, table.name) : null;
    showCurl(draftText(), table && table.name, shipped);
  };
}
