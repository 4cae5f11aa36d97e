import { Cell } from "./cell.js";

const texts = document.getElementById("texts");
const saveState = document.getElementById("save-state");
const preview = document.getElementById("preview");
const { saveUrl: url, column } = texts.dataset;
// From the cookie, which stays current if the translator has to sign in again in another tab.
const token = () => document.cookie.match(/spinepro_csrf=(\w+)/)?.[1] ?? "";

const cells = [...texts.querySelectorAll(".work-row")].map((row) => new Cell(row, { url, column, token, onChange }));
const isSaved = () => cells.every((cell) => cell.state === "saved");

function onChange(cell) {
  const state = ["refused", "failed", "saving", "saved"].find((worst) => cells.some((each) => each.state === worst));
  Object.assign(saveState, { className: state, textContent: saveState.dataset[state] });
  const done = cells.filter((each) => each.field.value.trim()).length;
  document.getElementById("done").textContent = texts.querySelector("progress").value = done;
  if (cell.field === document.activeElement) showInPreview(cell);
}

function showInPreview(cell) {
  const written = column === "back" ? [] : cells.map(({ name, field }) => [name, field.value.trim()]);
  preview.contentWindow.postMessage({ name: cell.name, texts: Object.fromEntries(written) }, location.origin);
}

/** Leaving straight after a keystroke waits for it to be saved. */
function afterSaving(event, leave) {
  if (isSaved() || event.defaultPrevented) return;
  event.preventDefault();
  Promise.all(cells.map((cell) => cell.flush())).then(leave);
}

for (const cell of cells) cell.field.addEventListener("focus", () => showInPreview(cell));
preview.addEventListener("load", () => showInPreview(cells.find((cell) => cell.field === document.activeElement) ?? cells[0]));
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href]");
  if (link && !event.ctrlKey && !event.metaKey) afterSaving(event, () => location.assign(link.href));
});
document.querySelector("form.tabs").addEventListener("submit", (event) => {
  afterSaving(event, () => isSaved() && event.target.requestSubmit(event.submitter));
});
addEventListener("beforeunload", (event) => isSaved() || event.preventDefault());
