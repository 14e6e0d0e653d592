/** The bearer token, which lives as long as the tab, and the dialog that asks for it. */
import { button, find, part } from "./dom.js";

const KEY = "smcd-token";
const dialog = find("token-dialog", HTMLDialogElement);
const input = find("token", HTMLInputElement);
let token = "";
let asked = false;

/**
 * A browser may forbid storage. The token then lasts until the page is left.
 * @param {(storage: Storage) => void} use
 */
function withStorage(use) {
  try {
    use(sessionStorage);
  } catch (error) {
    console.info("The token is not stored:", error);
  }
}

/** @param {string} reason */
function open(reason) {
  part("token-reason").textContent = reason;
  input.value = token;
  if (!dialog.open) {
    dialog.showModal();
  }
  input.select();
}

export function currentToken() {
  return token;
}

/** After a 401. It asks once for each token, so that polling does not reopen the dialog. */
export function askForToken() {
  if (!asked) {
    asked = true;
    open(token ? "The daemon does not know this token." : "This daemon needs a token.");
  }
}

/** @param {() => void} onChange */
export function startToken(onChange) {
  withStorage((storage) => (token = storage.getItem(KEY) || ""));
  button("token-open").onclick = () => open("Needed only if the daemon was started with tokens.");
  button("token-close").onclick = () => dialog.close();
  part("token-form").onsubmit = (event) => {
    event.preventDefault();
    token = input.value.trim();
    asked = false;
    withStorage((storage) => storage.setItem(KEY, token));
    dialog.close();
    onChange();
  };
}
