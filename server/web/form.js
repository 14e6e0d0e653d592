/** Controls for the fields of a request. They show it and report edits, and keep no state. */
import { make } from "./dom.js";
import { impliedColumns, placeOf } from "./guess.js";
import { columnsOf, files } from "./uploads.js";

/** @typedef {(value: unknown) => void} Setter An undefined value removes the field. */

/* Among a menu's values, these stand for a number that is typed, and for a file. */
const TYPED = "(number)";
const FILE = "(file)";
const ANOTHER_FILE = "(choose)";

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
 * @param {string} path
 * @param {unknown} value
 */
export function setValue(draft, path, value) {
  const [key, ...rest] = path.split(".");
  if (rest.length > 0) {
    draft[key] = isObject(draft[key]) ? draft[key] : {};
    setValue(draft[key], rest.join("."), value);
  } else {
    draft[key] = value;
  }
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
 * @param {Choice[]} choices
 * @param {any} value
 * @param {Setter} set
 */
function selectControl(field, choices, value, set) {
  const current = value === field.usual ? undefined : value;
  /** @type {Choice[]} */
  const blank = field.blank ? [[undefined, field.blank]] : [];
  const all = field.blankLast ? [...choices, ...blank] : [...blank, ...choices];
  if (!all.some(([each]) => each === current)) {
    const long = typeof current === "object" || field.kind === "sites";
    const label = long ? "as in the JSON" : String(current);
    all.unshift([current, current === undefined ? "Choose…" : label]);
  }
  const control = make("select", {},
    ...all.map(([each, label]) => new Option(label, each === undefined ? "" : String(each))));
  control.selectedIndex = all.findIndex(([each]) => each === current);
  control.onchange = () => set(all[control.selectedIndex][0]);
  return control;
}

/**
 * A menu, one of whose entries opens a box for a number.
 * @param {Field} field
 * @param {Choice[]} choices
 * @param {any} value
 * @param {Setter} set
 */
function amountControls(field, choices, value, set) {
  const [label, start] = field.number || ["a number", 1];
  const typed = typeof value === "number";
  const menu = selectControl(field, [...choices, [TYPED, label]], typed ? TYPED : value,
    (chosen) => set(chosen === TYPED ? start : chosen));
  const box = textControl({ ...field, kind: "number", blank: "" }, value, set);
  box.setAttribute("aria-label", field.label);
  return typed ? [menu, box] : [menu];
}

/** @param {Field} field of sites */
export function partOf(field) {
  return /** @type {Part} */ (field.path.split(".")[1]);
}

/**
 * A menu, one of whose entries asks for a file. The file is reported as the field's value.
 * @param {Field} field
 * @param {any} value
 * @param {Setter} set
 */
function sitesControls(field, value, set) {
  const file = value ? undefined : files[partOf(field)];
  const picker = make("input", { type: "file", hidden: true });
  picker.onchange = () => picker.files && picker.files.length > 0 && set(picker.files[0]);
  /** @type {Choice[]} */
  const choices = [...(field.choices || []), [ANOTHER_FILE, "from a file…"]];
  const menu = selectControl(field, file ? [...choices, [FILE, file.name]] : choices,
    file ? FILE : value, (chosen) => {
      if (chosen === ANOTHER_FILE) {
        menu.selectedIndex = shown;
        picker.click();
      } else {
        set(chosen === FILE ? file : chosen);
      }
    });
  const shown = menu.selectedIndex;
  return [menu, picker];
}

/**
 * Order counts, so a column that is ticked goes last, unless its name says that it is a latitude.
 * @param {Column[]} columns
 * @param {string[]} chosen
 * @param {(chosen: string[]) => void} set
 */
function columnsControl(columns, chosen, set) {
  const rows = columns.map(({ name, examples }) => {
    const box = make("input", { type: "checkbox", value: name, checked: chosen.includes(name) });
    box.onchange = () => {
      chosen = chosen.filter((each) => each !== name).concat(box.checked ? [name] : []);
      const ticked = columns.filter((column) => chosen.includes(column.name));
      chosen = (chosen.length === 2 && placeOf(ticked)) || chosen;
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
 * @param {Setter} set
 * @returns {HTMLElement[]}
 */
function controlsOf(field, draft, set) {
  const problem = isObject(draft.problem) ? draft.problem : {};
  const value = field.read ? field.read(problem) : valueAt(draft, field.path);
  const choices = [...(field.choices || []), ...(field.offers ? field.offers(problem) : [])];
  const among = field.among && [field.among(problem)].flat();
  const offered = columnsOf.table.filter(({ name, numeric }) =>
    name && (numeric || !field.numeric) && (!among || among.includes(name)));
  switch (field.kind) {
    case "choice":
      return [selectControl(field, choices, value, set)];
    case "amount":
      return amountControls(field, choices, value, set);
    case "sites":
      return sitesControls(field, value, set);
    case "column":
      return [selectControl(field, offered.map(({ name }) => [name, name]), value, set)];
    case "columns":
      return [columnsControl(
        offered.filter(({ name }) => name !== problem.target),
        Array.isArray(value) ? value : impliedColumns(field, problem, offered),
        (chosen) => set(field.optional && chosen.length === 0 ? undefined : chosen))];
    default:
      return [textControl(field, value, set)];
  }
}

/**
 * The labelled control, whose id is the field's JSON pointer, and any hint.
 * @param {Field} field
 * @param {Draft} draft
 * @param {Setter} set
 */
export function renderField(field, draft, set) {
  const [control, ...others] = controlsOf(field, draft, set);
  control.id = `/${field.path.replace(/\./g, "/")}`;
  others.forEach((other) => (other.id = `${control.id}/value`));
  const className = `field${field.half ? " half" : ""}${field.opensLine ? " first" : ""}`;
  const labelled = field.kind === "columns"
    ? make("fieldset", { className }, make("legend", {}, field.label), control)
    : make("label", { className }, field.label,
      make("span", { className: "controls" }, control, ...others));
  if (!field.hint) {
    return [labelled];
  }
  control.setAttribute("aria-describedby", `${control.id}/hint`);
  return [labelled, make("p", { className: "field hint", id: `${control.id}/hint` }, field.hint)];
}
