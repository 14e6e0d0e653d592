/** Building the page. Text enters it only as text nodes, never as markup. */

/**
 * The element with an id, which must be of the given class.
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 */
export function find(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) {
    throw new Error(`The page has no ${type.name} #${id}.`);
  }
  return element;
}

/** @param {string} id */
export const part = (id) => find(id, HTMLElement);

/** @param {string} id */
export const button = (id) => find(id, HTMLButtonElement);

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} properties
 * @param {(Node | string)[]} children
 */
export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/**
 * Replaces an element's children only if its text would change, so that a selection survives and
 * a screen reader does not repeat itself.
 * @param {HTMLElement} element
 * @param {HTMLElement[]} children
 */
export function update(element, ...children) {
  if (element.textContent !== children.map((child) => child.textContent).join("")) {
    element.replaceChildren(...children);
  }
}

/**
 * @param {string} tone
 * @param {string} title
 * @param {string} text
 */
export function notice(tone, title, text) {
  return make("p", { className: `notice ${tone}` }, make("strong", {}, title), text);
}

/** @param {Notice[]} warnings */
export function warningNotices(warnings) {
  return warnings.map(({ detail }) => make("p", { className: "notice warning" }, detail));
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

/** @param {Status} status */
export function badge(status) {
  return make("span", { className: `badge ${status}` }, status);
}

/**
 * @param {number | null} value
 * @param {number} digits significant ones
 */
export function formatNumber(value, digits = 7) {
  if (value === null) {
    return "–";
  }
  const rounded = Number(value.toPrecision(digits));
  const plain = rounded === 0 || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e10);
  return plain ? String(rounded) : rounded.toExponential();
}

/**
 * Three digits, or a whole number with its thousands marked.
 * @param {number | null} value
 */
export function brief(value) {
  const whole = value !== null && Math.abs(value) >= 1000 && Math.abs(value) < 1e15;
  return whole ? Math.round(Number(value)).toLocaleString("en") : formatNumber(value, 3);
}

/**
 * With as many decimals as give another number that many digits, so that a column lines up.
 * @param {number | null} value
 * @param {number | null} model
 * @param {number} digits
 */
export function like(value, model, digits) {
  const decimals = model ? digits - 1 - Math.floor(Math.log10(Math.abs(model))) : Infinity;
  if (value === null || decimals > 8 || Math.abs(value) >= 1e15) {
    return formatNumber(value, digits + 2);
  }
  const places = Math.max(decimals, 0);
  const options = { minimumFractionDigits: places, maximumFractionDigits: places };
  return value.toLocaleString("en", options);
}

/** @param {number} share */
export function percent(share) {
  return `${formatNumber(100 * share, share > 0.999 && share < 1 ? 6 : 3)}%`;
}

/**
 * @param {number} count
 * @param {string} noun in the singular
 */
export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * Has the browser save a file.
 * @param {Blob} blob
 * @param {string} name
 */
export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
