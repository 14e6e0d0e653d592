/** The daemon's pictures. An <img> cannot send a token, so they are fetched and shown as blobs. */
import { call, hasStatus } from "./api.js";
import { make, messageOf, notice, part } from "./dom.js";

const DESCRIPTIONS = {
  solution: "The solution",
  convergence: "The objective and the lower bound over time",
  starts: "The objective that each start reached, by method",
};
const LEAST_WIDTH = 280;
const MOST_WIDTH = 2000;

/**
 * @param {HTMLElement} figure
 * @param {HTMLElement[]} content
 */
function replace(figure, ...content) {
  figure.querySelectorAll("img").forEach((image) => URL.revokeObjectURL(image.src));
  figure.replaceChildren(...content);
}

/**
 * Pictures are drawn to size, so that their text is as large on a phone as on a desk.
 * @param {keyof DESCRIPTIONS} kind
 */
export function plotWidth(kind) {
  const width = part(`plot-${kind}`).getBoundingClientRect().width;
  return Math.min(Math.max(Math.floor(width), LEAST_WIDTH), MOST_WIDTH);
}

export function clearPlots() {
  Object.keys(DESCRIPTIONS).forEach((kind) => replace(part(`plot-${kind}`)));
}

/**
 * Shows the picture, or why it failed, or nothing if the job has none of that kind.
 * @param {string} id
 * @param {keyof DESCRIPTIONS} kind
 * @param {AbortSignal} signal
 */
export async function showPlot(id, kind, signal) {
  /** @type {HTMLElement[]} */
  let content = [];
  try {
    const path = `jobs/${id}/plot.svg?kind=${kind}&width=${plotWidth(kind)}`;
    const blob = await (await call(path, { signal })).blob();
    const image = make("img", { src: URL.createObjectURL(blob), alt: DESCRIPTIONS[kind] });
    await image.decode();
    content = [image];
  } catch (error) {
    if (!hasStatus(error, 409)) {
      content = [notice("warning", "A picture is missing", messageOf(error))];
    }
  }
  if (!signal.aborted) {
    replace(part(`plot-${kind}`), ...content);
  }
}
