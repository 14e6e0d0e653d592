/** The "New job" card: where the table comes from, and submitting. */
import { ApiError, call, callJson, post } from "./api.js";
import { showCurl } from "./curl.js";
import { button, find, make, messageOf, notice, part, save, warningNotices } from "./dom.js";
import { draftText, markFault, readDraft, renderForm, setColumns, setDraft } from "./draft.js";
import { CITIES, EXAMPLES } from "./examples.js";
import { guessProblem, tableType } from "./fields.js";
import { valueAt } from "./form.js";

const TYPING_MS = 400;

const examples = find("example", HTMLSelectElement);
const picker = find("file", HTMLInputElement);

/** @type {File | null} */
let file = null;
let guessDue = false; // the columns of a new file have not been chosen yet
let sending = false; // the button stays enabled meanwhile, so that it keeps the focus
let surveys = 0; // a later survey makes an earlier one's answer stale
let surveyed = ""; // what the latest survey asked

/** A table that was written into the request takes the place of the file. */
function upload() {
  return valueAt(readDraft() || {}, "problem.table") ? null : file;
}

/** @param {Draft} draft */
function surveyRequest(draft) {
  const table = valueAt(draft, "problem.table");
  return JSON.stringify({ table, csv: valueAt(draft, "problem.csv") });
}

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
  const table = upload();
  const present = table || valueAt(draft, "problem.table");
  const source = table ? table.name : "The request's table";
  surveyed = surveyRequest(draft);
  button("remove").hidden = !table;
  part("table-summary").textContent = present ? `Reading ${source}…` : "";
  part("table-notices").replaceChildren();
  if (!present) {
    setColumns([]);
    return;
  }
  const found = await post("columns", surveyed, table).catch((error) => ({ error, columns: [] }));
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
  if (guessDue && table) {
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
  part("composer-notices").scrollIntoView({ block: "nearest" });
}

/** @param {(id: string) => void} onSubmitted */
async function submit(onSubmitted) {
  part("composer-notices").replaceChildren();
  markFault("");
  sending = true;
  button("solve").textContent = "Sending…";
  try {
    onSubmitted((await post("jobs", draftText(), upload())).id);
  } catch (error) {
    complain("The job was not accepted", error);
  }
  sending = false;
  button("solve").textContent = "Solve";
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
  button("remove").onclick = () => {
    examples.value = "";
    load(readDraft() || {}, null);
    picker.focus();
  };
  acceptDrops();
}

/** The form follows each key. The table is read again only in a pause, and only if it changed. */
function followEditor() {
  let timer = 0;
  part("request").oninput = () => {
    renderForm();
    clearTimeout(timer);
    timer = setTimeout(() => {
      const draft = readDraft();
      if (draft && surveyRequest(draft) !== surveyed) {
        surveyTable();
      }
    }, TYPING_MS);
  };
}

/** @param {(id: string) => void} onSubmitted */
export function startComposer(onSubmitted) {
  offerSources();
  setDraft({ problem: guessProblem("facility_location", []) });
  followEditor();
  part("composer").onsubmit = (event) => {
    event.preventDefault();
    if (!sending) {
      submit(onSubmitted);
    }
  };
  button("composer-curl").onclick = () => {
    const table = upload();
    const shipped = table && examples.value ? () => save(table, table.name) : null;
    showCurl(draftText(), table && table.name, shipped);
  };
}
