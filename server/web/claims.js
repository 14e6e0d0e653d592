/** What a job has shown, in plain words. They must say no more than docs/claims.md does. */
import { formatNumber, notice } from "./dom.js";

const PHASES = {
  search: "Searching for better answers.",
  certify: "Checking that no nearby answer is better.",
  global: "Raising the lower bound towards the objective.",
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
  unbounded: ["Proven: there is no minimum", "The objective can fall without end. Add bounds."],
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
function globalTitle({ gap }) {
  return gap !== null && gap > USUAL_GAP
    ? `Proven: within ${safely(100 * gap, 2, 1)}% of the best possible answer`
    : "Proven: the best possible answer";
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
 * A title, and then sentences.
 * @param {Solution} solution
 */
function claim(solution) {
  if (solution.outcome !== "solved") {
    return WITHOUT_POINT[solution.outcome];
  }
  const bound = `No answer can have an objective below ${safely(solution.lower_bound, 7, -1)}.`;
  const beyond = solution.lower_bound === null ? "" : bound;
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
