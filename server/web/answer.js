/** What a person reads first: the answer in a sentence, and its table. */
import { describeCenters } from "./centers.js";
import { formatNumber, make, part, update } from "./dom.js";
import { describeFit } from "./fits.js";
import { variableTable } from "./variables.js";

/**
 * For formulas, and for jobs from before there were summaries.
 * @param {Solution} solution
 * @returns {Answer}
 */
function describeVariables({ variables, model, objective, upper_bound: upper }) {
  const names = model.coordinates || (model.features && [...model.features, "intercept"]);
  const best = upper === undefined ? "least" : "greatest";
  return {
    title: `The ${best} value found is ${formatNumber(objective)}`,
    sentences: [],
    details: variableTable(variables || {}, names || null),
  };
}

/**
 * @param {Solution | null} solution
 * @param {string} name the job's
 */
export function showAnswer(solution, name) {
  if (!solution || !solution.variables) {
    ["lead", "answer"].forEach((id) => part(id).replaceChildren());
    return;
  }
  const { summary } = solution;
  const describe = !summary ? describeVariables : summary.centers ? describeCenters : describeFit;
  const { title, sentences, details } = describe(solution, name);
  update(part("lead"), make("h3", {}, title), make("p", {}, sentences.filter(Boolean).join(" ")));
  update(part("answer"), ...details);
}
