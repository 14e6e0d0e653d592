/** What a job has shown, in plain words. They must say no more than docs/claims.md does. */
import { counted, formatNumber, notice } from "./dom.js";

const PHASES = {
  search: "Searching for better answers.",
  certify: "Checking that no nearby answer is better.",
  global: "Moving the bound towards the objective.",
};

/** @type {Record<string, string>} */
const STOPS = {
  time_limit: "The time limit ended the job.",
  iteration_limit: "The limit on iterations ended the search.",
  target_reached: "The search stopped at the target objective.",
  cancelled: "The job was cancelled.",
};

const WITHOUT_POINT = {
  infeasible: ["Proven: there is no answer", "No point meets all bounds and constraints."],
  unbounded: ["Proven: there is no optimum", "The objective can improve without end. Add bounds."],
  no_solution: ["No answer was found", "That does not mean that there is none."],
};

const USUAL_GAP = 1e-6;

/**
 * Rounds to the side on which a claim stays true.
 * @param {number | null} value
 * @param {number} digits significant ones
 * @param {1 | -1} side up or down
 */
export function safely(value, digits, side) {
  if (!value || (Number(value.toPrecision(digits)) - value) * side >= 0) {
    return formatNumber(value, digits);
  }
  const unit = 10 ** (Math.floor(Math.log10(Math.abs(value))) + 1 - digits);
  return formatNumber(value + (side * unit) / 2, digits);
}

/**
 * A request may allow any gap, so a wider one than usual is named.
 * @param {Solution} solution
 */
function globalTitle(solution) {
  const { gap } = solution;
  return gap !== null && gap > USUAL_GAP
    ? `Proven: within ${safely(100 * gap, 2, 1)}% of the best possible answer${rivals(solution)}`
    : `Proven: the best possible answer${rivals(solution)}`;
}

/** @param {Solution} solution */
function reach({ certificate }) {
  if (!certificate || !certificate.certified) {
    return "No nearby answer is better, within the solver's tolerance.";
  }
  return (
    `No answer within ${safely(certificate.clear_radius, 2, -1)} of this one, in every ` +
    `variable, is better by more than ${safely(certificate.tolerance, 2, 1)}.`
  );
}

/**
 * Where the data settled part of the model, a proof is only about models that share that part.
 * @param {Solution} solution
 */
function rivals({ summary, model }) {
  if (summary && summary.segment_choice) {
    return ` with ${counted(model.segments, "segment")}`;
  }
  return summary && summary.cross_validation ? " with the chosen settings" : "";
}

/**
 * A title, and then sentences.
 * @param {Solution} solution
 */
function claim(solution) {
  if (solution.outcome !== "solved") {
    return WITHOUT_POINT[solution.outcome];
  }
  if (solution.summary && solution.summary.threshold && solution.optimality === "critical") {
    return [
      "Proven: the best fit to the rows that were kept",
      "Which rows are outliers is a statistical judgement, which cannot be proven.",
    ];
  }
  const { upper_bound: upper, lower_bound: lower } = solution;
  const limit =
    upper === undefined ? `below ${safely(lower, 7, -1)}` : `above ${safely(upper, 7, 1)}`;
  const bound = `No answer${rivals(solution)} can have an objective ${limit}.`;
  const beyond = (upper === undefined ? lower : upper) ? bound : ""; // 0 says nothing new
  const obstacle = (solution.certificate && solution.certificate.reason) || "";
  switch (solution.optimality) {
    case "global":
      return [globalTitle(solution), bound, "This one is within the allowed gap."];
    case "local":
      return [
        "Proven: the best answer nearby",
        reach(solution),
        "A better one may exist farther away.",
        beyond,
      ];
    case "critical":
      return [
        "Proven: the best answer for its assignment",
        "Nothing is better while every row or term keeps the centre, line or piece that it has.",
        "Another assignment may do better.",
        beyond,
        obstacle,
      ];
    default:
      return [
        "A valid answer, not proven the best",
        "It meets all bounds and constraints, and is the best that was found.",
        beyond,
        obstacle,
        solution.solver.method === "auto" ? 'Set Effort to "prove the best" to try for more.' : "",
      ];
  }
}

/**
 * @param {Job} job
 * @param {Solution | null} solution
 */
export function verdict(job, solution) {
  if (job.error) {
    return notice("error", "The job failed", job.error.detail);
  }
  if (job.status === "queued") {
    return notice("", "Waiting for a worker", "The job starts as soon as one is free.");
  }
  if (job.status === "running") {
    const doing = job.progress.phase ? PHASES[job.progress.phase] : "Reading the problem.";
    return notice("", "Solving", `${doing} Cancelling keeps the best answer so far.`);
  }
  if (!solution) {
    return notice("", "Cancelled", "The job had not found an answer yet.");
  }
  const [title, ...sentences] = claim(solution);
  const text = [...sentences, STOPS[solution.stop_reason || ""]].filter(Boolean).join(" ");
  return notice(solution.optimality === "global" ? "proven" : "", title, text);
}
