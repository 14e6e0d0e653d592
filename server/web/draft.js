/** The request that is being written. Its JSON text is what counts, and the form edits that. */
import { find, messageOf, part } from "./dom.js";
import { TYPE, fieldsOf, guessProblem } from "./fields.js";
import { isObject, renderField, setValue, valueAt } from "./form.js";

const editor = find("request", HTMLTextAreaElement);
const fields = find("fields", HTMLFieldSetElement);

/** @type {Column[]} */
let columns = [];

export function draftText() {
  return editor.value;
}

/** @returns {Draft | null} null while the text is not a JSON object */
export function readDraft() {
  let fault = "The request must be a JSON object.";
  let draft = null;
  try {
    draft = JSON.parse(editor.value);
  } catch (error) {
    fault = messageOf(error);
  }
  fields.disabled = !isObject(draft);
  part("request-fault").textContent = fields.disabled ? fault : "";
  return fields.disabled ? null : draft;
}

/**
 * Indented, with each innermost array on one line. JSON has no raw line break within a string.
 * @param {Draft} draft
 */
function format(draft) {
  const join = (/** @type {string} */ list) => list.replace(/,\n */g, ", ").replace(/\n */g, "");
  return JSON.stringify(draft, null, 2).replace(/\[\n(?:.*[^[\]{}\n,],?\n)+ *\]/g, join);
}

/**
 * Another type keeps the table, and how to read it.
 * @param {Draft} draft
 * @param {string} type
 */
function changeType(draft, type) {
  const { table, csv, missing } = isObject(draft.problem) ? draft.problem : draft;
  draft.problem = { ...guessProblem(type, columns), missing, csv, table };
}

/**
 * A column that has become the target or the weight is no longer an input.
 * @param {Draft} problem
 * @param {string} column
 */
function withdraw(problem, column) {
  for (const list of ["features", "coordinates"].filter((key) => Array.isArray(problem[key]))) {
    problem[list] = problem[list].filter((/** @type {unknown} */ name) => name !== column);
  }
}

/**
 * @param {Field} field
 * @param {any} value
 */
function edit(field, value) {
  const draft = readDraft() || {};
  if (field === TYPE) {
    changeType(draft, value);
  } else {
    setValue(draft, field.path, value);
  }
  if (field.kind === "column") {
    withdraw(draft.problem, value);
  }
  editor.value = format(draft);
  if (field === TYPE || field.kind === "column") {
    renderForm();
  }
}

/** Shows the text in the form, and keeps the focus where it is. */
export function renderForm() {
  const draft = readDraft();
  if (!draft) {
    return;
  }
  const focused = fields.contains(document.activeElement) ? document.activeElement : null;
  const controls = fieldsOf(valueAt(draft, TYPE.path), columns).flatMap((field) =>
    renderField(field, draft, columns, (value) => edit(field, value)));
  fields.replaceChildren(...controls);
  const successor = focused && focused.id ? document.getElementById(focused.id) : null;
  if (successor) {
    successor.focus();
  }
}

/** @param {Column[]} found those of the draft's table */
export function setColumns(found) {
  columns = found;
  renderForm();
}

/** @param {Draft} draft */
export function setDraft(draft) {
  editor.value = format(draft);
  renderForm();
}

/**
 * Marks the control that an error points at. If there is none, the JSON is the place to look.
 * @param {string} pointer empty to clear the mark
 */
export function markFault(pointer) {
  const controls = [...fields.querySelectorAll("[id]")];
  const atFault = controls.find(({ id }) => `${pointer}/`.startsWith(`${id}/`));
  controls.forEach((control) => control.setAttribute("aria-invalid", String(control === atFault)));
  if (pointer && !atFault && !pointer.startsWith("/problem/table")) {
    find("editor", HTMLDetailsElement).open = true;
  }
}
