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
 * Has the browser save a file.
 * @param {Blob} blob
 * @param {string} name
 */
export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
