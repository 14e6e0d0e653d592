/** Calls to the daemon. Paths are relative, so the page also works under a proxy's prefix. */
import { askForToken, currentToken } from "./token.js";

/** The daemon's refusal, or with status 0 a failure to reach it. */
export class ApiError extends Error {
  /**
   * @param {number} status
   * @param {string} detail
   * @param {string} pointer to the field at fault
   * @param {string} code
   */
  constructor(status, detail, pointer = "", code = "") {
    super(detail);
    this.status = status;
    this.pointer = pointer;
    this.code = code;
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
  throw new ApiError(response.status, detail, problem.pointer, problem.code);
}

/**
 * @param {string} path
 * @param {RequestInit} options
 */
export async function callJson(path, options = {}) {
  return (await call(path, options)).json();
}

/**
 * Sends JSON text, with any files of tables. They go as they are: the daemon knows their formats.
 * @param {string} path
 * @param {string} request
 * @param {Partial<Record<Part, File>>} tables
 */
export function post(path, request, tables) {
  if (Object.keys(tables).length === 0) {
    return callJson(path, { method: "POST", body: request });
  }
  const body = new FormData();
  body.append("request", new Blob([request]), "request.json");
  Object.entries(tables).forEach(([name, file]) => body.append(name, file, name));
  return callJson(path, { method: "POST", body });
}
