/** The shell command that submits a request, and the dialog that shows it. */
import { find, make, part } from "./dom.js";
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
 * @param {CurlFile[]} files
 */
function command(request, files) {
  const lines = [`curl -sS ${quote(new URL("jobs?wait=300", document.baseURI).href)}`];
  if (currentToken()) {
    lines.push('-H "Authorization: Bearer $SMCD_TOKEN"');
  }
  lines.push(
    files.length > 0 ? "-F request=@-" : "-H 'Content-Type: application/json' --data-binary @-");
  for (const file of files) {
    // Without its own quotes, curl would split the name at a comma or a semicolon.
    lines.push(`-F ${quote(`${file.part}=@"./${file.name.replace(/["\\]/g, "\\$&")}"`)}`);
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
 * @param {CurlFile[]} files
 */
export async function showCurl(request, files) {
  const area = find("curl", HTMLTextAreaElement);
  area.value = command(request, files);
  part("curl-files").replaceChildren(...files.filter((file) => file.save).map(({ name, save }) =>
    make("button", { type: "button", onclick: save }, `Download ${name}`)));
  const names = files.map(({ name }) => name).join(" and ");
  find("curl-dialog", HTMLDialogElement).showModal();
  part("curl-note").textContent = [
    (await copy(area)) ? "Copied to the clipboard." : "Select the command to copy it.",
    names && `Run it in the folder that holds ${names}.`,
    currentToken() ? "Set SMCD_TOKEN to your token first." : "",
  ].join(" ");
}
