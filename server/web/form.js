/** Controls for the fields of a request. They show it and report edits, and keep no state. */
import { make } from "./dom.js";
import { impliedColumns, latitudeAndLongitude } from "./fields.js";

/** @typedef {(value: unknown) => void} Setter An undefined value removes the field. */

/** @param {unknown} value */
export function isObject(value) {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/**
 * @param {Draft} draft
 * @param {string} path
 * @returns {any} undefined if it is absent or null
 */
export function valueAt(draft, path) {
  const value = path.split(".").reduce((holder, key) => holder && holder[key], draft);
  return value === null ? undefined : value;
}

/**
 * @param {Draft} draft
 * @param {string} path of one or two keys
 * @param {unknown} value
 */
export function setValue(draft, path, value) {
  const [outer, inner] = path.split(".");
  const holder = isObject(draft[outer]) ? draft[outer] : {};
  draft[outer] = inner ? { ...holder, [inner]: value } : value;
}

/**
 * @param {Field} field
 * @param {any} value
 * @param {Setter} set
 */
function textControl(field, value, set) {
  const numeric = field.kind === "number";
  const control = field.kind === "formula"
    ? make("textarea", { rows: 5, spellcheck: false })
    : make("input", numeric ? { type: "number", step: "any" } : { type: "text" });
  control.value = value === undefined ? "" : String(value);
  control.placeholder = field.blank || "";
  control.oninput = () => {
    const typed = numeric ? Number(control.value) : control.value;
    set(control.value === "" ? undefined : typed);
  };
  return control;
}

/**
 * A value that came from the JSON is shown even if the form would not offer it.
 * @param {Field} field
 * @param {string[][]} choices values with their labels
 * @param {any} value
 * @param {Setter} set
 */
function selectControl(field, choices, value, set) {
  const current = value === undefined || value === field.usual ? "" : String(value);
  const all = field.blank ? [["", field.blank], ...choices] : choices;
  const unlisted = all.some(([each]) => each === current) ? [] : [[current, current || "Choose…"]];
  const options = [...unlisted, ...all].map(([each, label]) => new Option(label, each));
  const control = make("select", {}, ...options);
  control.value = current;
  control.onchange = () => set(control.value || undefined);
  return control;
}

/**
 * Order counts, so a column that is ticked goes last, unless its name says that it is a latitude.
 * @param {Column[]} columns
 * @param {string[]} chosen
 * @param {Setter} set
 */
function columnsControl(columns, chosen, set) {
  const rows = columns.map(({ name, examples }) => {
    const box = make("input", { type: "checkbox", value: name, checked: chosen.includes(name) });
    box.onchange = () => {
      chosen = chosen.filter((each) => each !== name).concat(box.checked ? [name] : []);
      chosen = (chosen.length === 2 && latitudeAndLongitude(chosen)) || chosen;
      set(chosen);
    };
    return make("label", {}, box, name, make("span", { className: "hint" }, examples.join(" · ")));
  });
  const none = make("span", { className: "hint" }, "There are no columns to choose from.");
  return make("div", { className: "choices" }, ...(rows.length > 0 ? rows : [none]));
}

/**
 * @param {Field} field
 * @param {Draft} draft
 * @param {Column[]} columns
 * @param {Setter} set
 */
function controlOf(field, draft, columns, set) {
  const value = valueAt(draft, field.path);
  const offered = columns.filter((column) => column.name && (column.numeric || !field.numeric));
  switch (field.kind) {
    case "choice":
      return selectControl(field, Object.entries(field.choices || {}), value, set);
    case "column":
      return selectControl(field, offered.map(({ name }) => [name, name]), value, set);
    case "columns":
      return columnsControl(
        offered.filter(({ name }) => name !== draft.problem.target),
        Array.isArray(value) ? value : impliedColumns(draft.problem, offered),
        set);
    default:
      return textControl(field, value, set);
  }
}

/**
 * The labelled control, whose id is the field's JSON pointer, and any hint.
 * @param {Field} field
 * @param {Draft} draft
 * @param {Column[]} columns
 * @param {Setter} set
 */
export function renderField(field, draft, columns, set) {
  const control = controlOf(field, draft, columns, set);
  control.id = `/${field.path.replace(".", "/")}`;
  const className = field.half ? "field half" : "field";
  const labelled = field.kind === "columns"
    ? make("fieldset", { className }, make("legend", {}, field.label), control)
    : make("label", { className }, field.label, control);
  if (!field.hint) {
    return [labelled];
  }
  control.setAttribute("aria-describedby", `${control.id}/hint`);
  return [labelled, make("p", { className: "field hint", id: `${control.id}/hint` }, field.hint)];
}
