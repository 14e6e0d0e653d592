/** The "New job" card: where the table comes from, and submitting. */
import { ApiError, call, callJson, post } from "./api.js";
import { showCurl } from "./curl.js";
import { button, find, make, messageOf, notice, part, save } from "./dom.js";
import { draftText, markFault, readDraft, readProblem, renderForm, setDraft } from "./draft.js";
import { EXAMPLES, EXAMPLE_FILES } from "./examples.js";
import { setValue } from "./form.js";
import { guessProblem, tableType } from "./guess.js";
import { survey, surveyIsDue } from "./survey.js";
import { PARTS, columnsOf, files, uploadsOf } from "./uploads.js";

const TYPING_MS = 400;
const DATE_ORDERS = { dmy: "The day is first", mdy: "The month is first" };

const examples = find("example", HTMLSelectElement);
const picker = find("file", HTMLInputElement);

/** @type {string | null} The columns behind the last guess; null if there is to be none. */
let guessedFrom = null;
let sending = false; // the button stays enabled meanwhile, so that it keeps the focus

/** Reads the tables. A user's file gets a new guess when its columns change, as with a sheet. */
export async function surveyTables() {
  if (!(await survey(readProblem()))) {
    return;
  }
  const { type, csv } = readProblem();
  const columns = columnsOf.table;
  const names = JSON.stringify(columns.map(({ name }) => name));
  const fresh = guessedFrom !== null && guessedFrom !== names && columns.length > 0;
  if (fresh && uploadsOf(readProblem()).table) {
    const problem = { ...guessProblem(tableType(type, columns), columns), csv };
    guessedFrom = names;
    setDraft({ ...readDraft(), problem });
  } else {
    renderForm();
  }
}

/**
 * @param {Draft} draft
 * @param {Partial<Record<Part, File>>} tables
 */
function load(draft, tables) {
  for (const name of PARTS) {
    files[name] = tables[name];
    columnsOf[name] = [];
  }
  guessedFrom = tables.table && examples.value === "" ? "" : null;
  part("credit").hidden = !(examples.value in EXAMPLE_FILES);
  part("composer-notices").replaceChildren();
  setDraft(draft);
  return surveyTables();
}

/**
 * Sites that the user chose stay, as they suit a mended table too. An example's do not.
 * @param {File} chosen
 */
function loadFile(chosen) {
  const sites = examples.value ? {} : { ...files };
  examples.value = "";
  const problem = { type: tableType(readProblem().type, []) };
  return load({ name: chosen.name, problem }, { ...sites, table: chosen });
}

/** @param {string} name */
async function loadExample(name) {
  const draft = await callJson(`web/${name}`);
  const tables = await Promise.all(Object.entries(EXAMPLE_FILES[name] || {}).map(
    async ([key, file]) => [key, new File([await (await call(`web/${file}`)).blob()], file)]));
  if (examples.value === name) {
    await load(draft, Object.fromEntries(tables));
  }
}

/** Buttons that settle an ambiguous date, and submit again. */
function dateOrderButtons() {
  const buttons = Object.entries(DATE_ORDERS).map(([order, label]) => make("button", {
    type: "button",
    onclick() {
      const draft = readDraft() || {};
      setValue(draft, "problem.csv.date_order", order);
      setDraft(draft);
      button("solve").click();
    },
  }, label));
  return make("div", { className: "actions" }, ...buttons);
}

/**
 * @param {string} title
 * @param {unknown} error
 */
function complain(title, error) {
  const { pointer, code } = error instanceof ApiError ? error : { pointer: "", code: "" };
  const remedies = code === "ambiguous_date" ? [dateOrderButtons()] : [];
  part("composer-notices").replaceChildren(notice("error", title, messageOf(error)), ...remedies);
  markFault(pointer);
  part("composer-notices").scrollIntoView({ block: "nearest" });
}

/** @param {(id: string) => void} onSubmitted */
async function submit(onSubmitted) {
  part("composer-notices").replaceChildren();
  markFault("");
  sending = true;
  button("solve").textContent = "Sending…";
  try {
    onSubmitted((await post("jobs", draftText(), uploadsOf(readProblem()))).id);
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
    load(readDraft() || {}, {});
    picker.focus();
  };
  acceptDrops();
}

/** The form follows each key. Tables are read again only in a pause, and only if they changed. */
function followEdits() {
  let timer = 0;
  const surveySoon = () => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      if (readDraft() && surveyIsDue(readProblem())) {
        surveyTables();
      }
    }, TYPING_MS);
  };
  part("fields").addEventListener("change", surveySoon);
  part("request").oninput = () => {
    renderForm();
    surveySoon();
  };
}

/** @param {(id: string) => void} onSubmitted */
export function startComposer(onSubmitted) {
  offerSources();
  setDraft({ problem: guessProblem("facility_location", []) });
  followEdits();
  part("composer").onsubmit = (event) => {
    event.preventDefault();
    if (!sending) {
      submit(onSubmitted);
    }
  };
  button("composer-curl").onclick = () => {
    showCurl(draftText(), Object.entries(uploadsOf(readProblem())).map(([name, file]) => ({
      part: name, name: file.name, save: examples.value ? () => save(file, file.name) : null,
    })));
  };
}
