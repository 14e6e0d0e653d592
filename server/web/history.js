/** The list of past jobs, a page at a time. */
import { callJson, hasStatus } from "./api.js";
import { badge, button, formatNumber, make, messageOf, part } from "./dom.js";

const PAGE = 10;
const REFRESH_MS = 5000;

/** @type {string[]} The cursor of each page up to the one shown. The first has none. */
let cursors = [""];
let shown = ""; // what the rows were made from
let loads = 0; // a later load makes an earlier one's answer stale

/** @param {Job} job */
function row(job) {
  const link = make("a", { href: `#job=${job.id}` }, job.name || "Unnamed job");
  link.setAttribute("aria-current", String(link.hash === location.hash));
  return make("tr", {},
    make("td", {}, link),
    make("td", {}, badge(job.status)),
    make("td", { className: "number" }, formatNumber(job.progress.objective)),
    make("td", { className: "wide" }, new Date(job.created_at).toLocaleString()));
}

/**
 * Unchanged rows stay. Otherwise a link that has the focus hands it on to its successor.
 * @param {Job[]} jobs
 */
function showRows(jobs) {
  const state = JSON.stringify([location.hash, jobs]);
  if (state === shown) {
    return;
  }
  shown = state;
  const focused = part("jobs").querySelector("a:focus");
  part("jobs").replaceChildren(...jobs.map(row));
  part("history-table").hidden = jobs.length === 0;
  for (const link of part("jobs").querySelectorAll("a")) {
    if (focused && link.hash === focused.getAttribute("href")) {
      link.focus({ preventScroll: true });
    }
  }
}

/** @param {string[]} wanted the cursors up to the page to show */
async function load(wanted) {
  const mine = ++loads;
  cursors = wanted;
  const page = await callJson(`jobs?limit=${PAGE}&cursor=${wanted[wanted.length - 1]}`).catch(
    (error) => ({
      jobs: [],
      fault: hasStatus(error, 401) ? "Give a token to see your jobs." : messageOf(error),
    }));
  if (mine !== loads) {
    return;
  }
  showRows(page.jobs);
  part("history-note").textContent = page.fault || (page.jobs.length > 0 ? "" : "No jobs yet.");
  button("newer").disabled = wanted.length === 1;
  button("newer").onclick = () => load(wanted.slice(0, -1));
  button("older").disabled = !page.next_cursor;
  button("older").onclick = () => load([...wanted, page.next_cursor]);
}

export function refreshHistory() {
  load(cursors);
}

export function showNewestJobs() {
  load([""]);
}

export function startHistory() {
  setInterval(() => document.hidden || refreshHistory(), REFRESH_MS);
}
