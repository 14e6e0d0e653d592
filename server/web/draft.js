/** The request that is being written. Its JSON text is what counts, and the form edits that. */
import { find, messageOf, part } from "./dom.js";
import { TYPE, fieldsOf } from "./fields.js";
import { isObject, partOf, renderField, setValue, valueAt } from "./form.js";
import { guessProblem } from "./guess.js";
import { columnsOf, files } from "./uploads.js";

const editor = find("request", HTMLTextAreaElement);
const fields = find("fields", HTMLFieldSetElement);
const more = find("more", HTMLDetailsElement);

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

/** @returns {Draft} empty while the text has no problem */
export function readProblem() {
  const { problem } = readDraft() || {};
  return isObject(problem) ? problem : {};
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
  draft.problem = { ...guessProblem(type, columnsOf.table), missing, csv, table };
}

/**
 * A column that has become the target or the weight is no longer an input.
 * @param {Draft} problem
 * @param {string} column
 */
function withdraw(problem, column) {
  const lists = ["features", "coordinates", "cost_columns"];
  for (const list of lists.filter((key) => Array.isArray(problem[key]))) {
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
  } else if (field.write) {
    field.write(draft.problem, value);
  } else {
    setValue(draft, field.path, value instanceof File ? undefined : value);
  }
  if (field.kind === "sites") {
    files[partOf(field)] = value instanceof File ? value : undefined;
  } else if (field.kind === "column") {
    withdraw(draft.problem, value);
  }
  editor.value = format(draft);
}

/**
 * A choice can change which other fields apply. Typing must not, as it would lose the caret.
 * @param {Event} event
 */
function followChoice({ target }) {
  const typed = target instanceof HTMLInputElement && ["number", "text"].includes(target.type);
  if (!typed && !(target instanceof HTMLTextAreaElement)) {
    renderForm();
  }
}

fields.addEventListener("change", followChoice);

/**
 * What names a control across renderings: its id or, for a tick box, its list's and its value.
 * @param {Element | null} control
 */
function keyOf(control) {
  const list = control && control.closest(".choices");
  return list && control instanceof HTMLInputElement
    ? `${list.id} ${control.value}`
    : control && control.id;
}

/** Shows the text in the form, and keeps the focus and the lists' scrolling as they are. */
export function renderForm() {
  const draft = readDraft();
  if (!draft) {
    return;
  }
  const focused = fields.contains(document.activeElement) && keyOf(document.activeElement);
  const scrolls = [...fields.querySelectorAll(".choices")].map((list) => list.scrollTop);
  const all = fieldsOf(readProblem());
  for (const folded of [false, true]) {
    part(folded ? "more-fields" : "main-fields").replaceChildren(...all
      .filter((field) => Boolean(field.more) === folded)
      .flatMap((field) => renderField(field, draft, (value) => edit(field, value))));
  }
  const set = all.filter((field) => field.more && valueAt(draft, field.path) !== undefined);
  part("more-count").textContent = set.map(({ label }) => label.toLowerCase()).join(", ");
  more.hidden = !all.some((field) => field.more);
  fields.querySelectorAll(".choices").forEach((list, i) => (list.scrollTop = scrolls[i] || 0));
  const controls = [...fields.querySelectorAll("input, select, textarea")];
  const successor = controls.find((control) => keyOf(control) === focused);
  if (successor instanceof HTMLElement) {
    successor.focus({ preventScroll: true });
  }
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
  more.open = more.open || more.contains(atFault || null);
  if (pointer && !atFault && !pointer.startsWith("/problem/table")) {
    find("editor", HTMLDetailsElement).open = true;
  }
}
