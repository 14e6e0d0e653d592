/** Calls to the daemon. Paths are relative, so the page also works under a proxy's prefix. */
import { askForToken, currentToken } from "./token.js";

/** The daemon's refusal, or with status 0 a failure to reach it. */
export class ApiError extends Error {
  /**
   * @param {number} status
   * @param {string} detail
   * @param {string} pointer to the field at fault
   */
  constructor(status, detail, pointer = "") {
    super(detail);
    this.status = status;
    this.pointer = pointer;
  }
}

/**
 * @param {unknown} error
 * @param {number} status
 */
export function hasStatus(error, status) {
  return error instanceof ApiError && error.status === status;
}

/**
 * A successful response; anything else is thrown.
 * @param {string} path
 * @param {RequestInit} options
 */
export async function call(path, options = {}) {
  const token = currentToken();
  const headers = new Headers(token ? { Authorization: `Bearer ${token}` } : {});
  const response = await fetch(path, { ...options, headers }).catch(() => {
    throw new ApiError(0, "The daemon does not answer.");
  });
  if (response.ok) {
    return response;
  }
  if (response.status === 401 && token === currentToken()) {
    askForToken();
  }
  const problem = await response.json().catch(() => ({}));
  const detail = problem.detail || `The answer was ${response.status} ${response.statusText}.`;
  throw new ApiError(response.status, detail, problem.pointer);
}

/**
 * @param {string} path
 * @param {RequestInit} options
 */
export async function callJson(path, options = {}) {
  return (await call(path, options)).json();
}

/**
 * Sends JSON text, with a table's file if there is one. The file goes as it is: the daemon knows
 * the encodings.
 * @param {string} path
 * @param {string} request
 * @param {File | null} table
 */
export function post(path, request, table) {
  if (!table) {
    return callJson(path, { method: "POST", body: request });
  }
  const body = new FormData();
  body.append("request", new Blob([request]), "request.json");
  body.append("table", table, "table.csv");
  return callJson(path, { method: "POST", body });
}
