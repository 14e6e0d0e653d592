/** The shell command that submits a request, and the dialog that shows it. */
import { button, find, part } from "./dom.js";
import { currentToken } from "./token.js";

/**
 * One word for a POSIX shell, whatever the text holds.
 * @param {string} text
 */
function quote(text) {
  return `'${text.replace(/'/g, "'\\''")}'`;
}

/**
 * The request goes through the shell's own printf, which has no limit on an argument's size.
 * @param {string} request
 * @param {string | null} file the table's name
 */
function command(request, file) {
  const lines = [`curl -sS ${quote(new URL("jobs?wait=300", document.baseURI).href)}`];
  if (currentToken()) {
    lines.push('-H "Authorization: Bearer $SMCD_TOKEN"');
  }
  if (file === null) {
    lines.push("-H 'Content-Type: application/json' --data-binary @-");
  } else {
    // Without its own quotes, curl would split the name at a comma or a semicolon.
    const table = `table=@"./${file.replace(/["\\]/g, "\\$&")}"`;
    lines.push(`-F request=@- -F ${quote(table)}`);
  }
  return `printf %s ${quote(request.trim())} |\n  ${lines.join(" \\\n    ")}`;
}

/** @param {HTMLTextAreaElement} area */
async function copy(area) {
  area.select();
  try {
    await navigator.clipboard.writeText(area.value);
    return true;
  } catch (error) {
    return document.execCommand("copy"); // over plain HTTP there is no other clipboard
  }
}

/**
 * @param {string} request
 * @param {string | null} file the table's name
 * @param {(() => void) | null} saveTable for a table that the user may not have
 */
export async function showCurl(request, file, saveTable) {
  const area = find("curl", HTMLTextAreaElement);
  area.value = command(request, file);
  button("curl-table").hidden = !saveTable;
  button("curl-table").textContent = `Download ${file}`;
  button("curl-table").onclick = saveTable;
  find("curl-dialog", HTMLDialogElement).showModal();
  part("curl-note").textContent = [
    (await copy(area)) ? "Copied to the clipboard." : "Select the command to copy it.",
    file === null ? "" : `Run it in the folder that holds ${file}.`,
    currentToken() ? "Set SMCD_TOKEN to your token first." : "",
  ].join(" ");
}
