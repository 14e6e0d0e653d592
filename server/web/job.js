/** The card of one job, which follows it until it ends. */
import { showAnswer } from "./answer.js";
import { ApiError, call, callJson, hasStatus } from "./api.js";
import { safely, verdict } from "./claims.js";
import { showCurl } from "./curl.js";
import {
  badge, button, find, formatNumber, make, messageOf, notice, part, save, update, warningNotices,
} from "./dom.js";
import { clearPlots, plotWidth, showPlot } from "./plots.js";
import { PARTS } from "./uploads.js";

const POLL_SECONDS = 0.7;
const RETRY_MS = 2000;
const DRAWING_SHARE = 0.05; // of a running job's time, at most, goes to picturing its solution

const workings = find("workings", HTMLDetailsElement);

let watcher = new AbortController();

/** @param {Job} job */
function isLive(job) {
  return job.status === "queued" || job.status === "running";
}

/**
 * @param {Job} job
 * @param {Solution | null} solution
 */
function figures({ progress }, solution) {
  const { objective, lower_bound: lower, upper_bound: upper } = solution || progress;
  const bound = upper === undefined ? lower : upper;
  const liveGap = objective && bound !== null ? Math.abs(1 - bound / objective) : null;
  const gap = solution ? solution.gap : liveGap;
  return Object.entries({
    "Objective": formatNumber(objective),
    [upper === undefined ? "Lower bound" : "Upper bound"]:
      safely(bound, 7, upper === undefined ? -1 : 1),
    "Gap": gap === null ? "–" : `${safely(100 * gap, 2, 1)}%`,
    "Starts": (solution ? solution.solver.starts : progress.starts_done).toLocaleString(),
    "Time": `${formatNumber((solution ? solution.solver : progress).seconds, 3)} s`,
  }).map(([name, value]) => make("div", {}, make("dt", {}, name), make("dd", {}, value)));
}

/** @param {Solution} solution */
function isOnEarth({ model, variables }) {
  const names = model.coordinates || [];
  const named = names.length === 2 && [/^lat/i, /^(lon|lng)/i].every((start) =>
    names.some((name) => start.test(name)));
  return variables !== null && (model.distance === "haversine_km" || named);
}

/**
 * @param {Job} job
 * @param {Solution | null} solution of a job that has ended
 */
function render(job, solution) {
  const hasPoint = (solution || job.progress).objective !== null;
  part("job-name").textContent = job.name || "Unnamed job";
  update(part("job-status"), badge(job.status));
  update(part("verdict"), verdict(job, solution));
  update(part("figures"), ...figures(job, solution));
  update(part("job-notices"), ...warningNotices(solution ? solution.warnings : []));
  const { objective, seconds } = solution ? { ...solution, ...solution.solver } : job.progress;
  part("workings-note").textContent =
    `${hasPoint ? `objective ${formatNumber(objective)}, ` : ""}${formatNumber(seconds, 2)} s`;
  showAnswer(solution, job.name || "");
  button("download-centers").hidden = !(solution && solution.summary && solution.summary.centers);
  button("download-geojson").hidden = !solution || !isOnEarth(solution);
  button("cancel").hidden = !isLive(job);
  button("cancel").disabled = job.cancel_requested;
  button("download-json").disabled = !solution && !hasPoint;
  button("download-csv").disabled = !hasPoint;
  ["job-curl", "download-centers", "download-geojson"].forEach((id) =>
    (button(id).disabled = false));
}

/**
 * Turns one kind of refusal into null.
 * @param {number} status
 */
const orNullOn = (status) => (/** @type {unknown} */ error) => {
  if (!hasStatus(error, status)) {
    throw error;
  }
  return null;
};

/**
 * The solver's own plots are drawn only while they are unfolded.
 * @param {string} id
 * @param {AbortSignal} signal
 */
function drawWorkings(id, signal) {
  const kinds = workings.open ? /** @type {const} */ (["convergence", "starts"]) : [];
  return Promise.all([...kinds].map((kind) => showPlot(id, kind, signal)));
}

/**
 * @param {string} id
 * @param {AbortSignal} signal
 */
function drawAll(id, signal) {
  return Promise.all([showPlot(id, "solution", signal), drawWorkings(id, signal)]);
}

/**
 * @param {string} id
 * @param {AbortSignal} signal
 * @param {() => void} onStatus
 */
async function follow(id, signal, onStatus) {
  /** @type {Job} */
  let job = await callJson(`jobs/${id}`, { signal });
  let restUntil = 0;
  part("job-fault").replaceChildren();
  while (isLive(job)) {
    render(job, null);
    if (workings.open) {
      await showPlot(id, "convergence", signal);
    }
    const start = performance.now();
    if (job.progress.objective !== null && start >= restUntil) {
      await showPlot(id, "solution", signal);
      restUntil = start + (performance.now() - start) / DRAWING_SHARE;
    }
    const { status } = job;
    job = await callJson(`jobs/${id}?wait=${POLL_SECONDS}`, { signal });
    if (job.status !== status) {
      onStatus();
    }
  }
  render(job, await callJson(`jobs/${id}/solution`, { signal }).catch(orNullOn(409)));
  await drawAll(id, signal);
}

/**
 * Jobs outlive a restart of the daemon, so only a refusal of the call itself ends the watch.
 * @param {string} id
 * @param {AbortSignal} signal
 * @param {() => void} onStatus
 */
async function watch(id, signal, onStatus) {
  try {
    await follow(id, signal, onStatus);
    redrawOnResize(id, signal);
  } catch (error) {
    if (signal.aborted) {
      return;
    }
    const lasting = error instanceof ApiError && error.status >= 400 && error.status < 500;
    const title = lasting ? "The job cannot be shown" : "Trying again";
    update(part("job-fault"), notice("error", title, messageOf(error)));
    if (!lasting) {
      setTimeout(() => watch(id, signal, onStatus), RETRY_MS);
    }
  }
}

/**
 * @param {string} id
 * @param {AbortSignal} signal
 */
function redrawOnResize(id, signal) {
  let width = plotWidth("solution");
  let timer = 0;
  const redraw = () => {
    if (plotWidth("solution") !== width) {
      width = plotWidth("solution");
      drawAll(id, signal);
    }
  };
  window.addEventListener("resize", () => {
    clearTimeout(timer);
    timer = setTimeout(redraw, 300);
  }, { signal });
}

/**
 * A handler that shows the action's failure.
 * @param {() => Promise<unknown>} action
 */
const guarded = (action) => () => {
  part("job-fault").replaceChildren();
  action().catch((error) =>
    update(part("job-fault"), notice("error", "That did not work", messageOf(error))));
};

/**
 * @param {string} path
 * @param {string} name
 */
const download = (path, name) => guarded(async () => save(await (await call(path)).blob(), name));

/**
 * The file that was uploaded as a part, if any.
 * @param {string} id
 * @param {Part} name
 * @returns {Promise<CurlFile[]>}
 */
async function uploadOf(id, name) {
  const path = `jobs/${id}/request?part=${name}`;
  const head = await call(path, { method: "HEAD" }).catch(orNullOn(404));
  const workbook = head && (head.headers.get("Content-Type") || "").includes("spreadsheet");
  const file = `${name}.${workbook ? "xlsx" : "csv"}`;
  return head ? [{ part: name, name: file, save: download(path, file) }] : [];
}

/**
 * A request comes back byte for byte, and Windows tools write UTF-16.
 * @param {string} id
 */
async function showJobCurl(id) {
  const uploads = await Promise.all(PARTS.map((name) => uploadOf(id, name)));
  const bytes = new Uint8Array(await (await call(`jobs/${id}/request`)).arrayBuffer());
  const encoding = bytes[0] === 0xff ? "utf-16le" : bytes[0] === 0xfe ? "utf-16be" : "utf-8";
  const request = new TextDecoder(encoding).decode(bytes);
  await showCurl(request, uploads.flat());
}

/** @param {string} id */
function reset(id) {
  const parts = ["job-status", "job-fault", "verdict", "figures", "job-notices", "workings-note"];
  parts.forEach((name) => part(name).replaceChildren());
  showAnswer(null, "");
  clearPlots();
  part("job-name").textContent = "Job";
  part("job").querySelectorAll("button").forEach((each) => (each.disabled = true));
  ["cancel", "download-centers", "download-geojson"].forEach((name) =>
    (button(name).hidden = true));
  button("cancel").onclick = guarded(() => call(`jobs/${id}/cancel`, { method: "POST" }));
  button("download-json").onclick = download(`jobs/${id}/solution`, `${id}.json`);
  button("download-csv").onclick = download(`jobs/${id}/solution?format=csv`, `${id}.csv`);
  button("download-centers").onclick =
    download(`jobs/${id}/solution?format=centers_csv`, `${id}-centers.csv`);
  button("download-geojson").onclick =
    download(`jobs/${id}/solution?format=geojson`, `${id}.geojson`);
  button("job-curl").onclick = guarded(() => showJobCurl(id));
}

/**
 * @param {string} id of the job, or empty for none
 * @param {() => void} onStatus called when the job's status changes
 */
export function showJob(id, onStatus) {
  watcher.abort();
  watcher = new AbortController();
  part("welcome").hidden = id !== "";
  part("job").hidden = id === "";
  reset(id);
  if (id) {
    const { signal } = watcher;
    workings.addEventListener("toggle", () => drawWorkings(id, signal), { signal });
    watch(id, signal, onStatus);
  }
}
