// Types a paper form in without the mouse: one key for each row.

const form = document.getElementById("grid");
const rows = [...form.querySelectorAll(".grid-row")];
const wrongKey = document.getElementById("wrong-key");
const afterRows = form.querySelector("#after-grid input:not([type=hidden])") ?? document.getElementById("save");
let isUnsaved = false;

function focusRow(at) {
  const row = rows[Math.max(at, 0)];
  const target = row ? (row.querySelector(":checked") ?? row.querySelector("input")) : afterRows;
  target.focus({ preventScroll: true });
  target.scrollIntoView({ block: "center" });
}

/** Persian and Arabic keyboards have their own digits, and a French one needs Shift for its top row. */
function shortcutOf({ key, code }) {
  if (/^[0-9]$/.test(key)) return key;
  if (/^Digit/.test(code) && key !== "-") return code.at(-1);
  if (/^[٠-٩۰-۹]$/.test(key)) return String(key.charCodeAt(0) % 16);
  return ["-", ".", ",", "x"].includes(key) ? "-" : key.toLowerCase();
}

form.addEventListener("keydown", (event) => {
  const onSave = event.target.id === "save";
  const at = onSave ? rows.length : rows.indexOf(event.target.closest(".grid-row"));
  if (at < 0 || event.ctrlKey || event.metaKey || event.altKey) return;

  if (["ArrowUp", "Backspace", "ArrowDown"].includes(event.key)) {
    event.preventDefault();
    wrongKey.hidden = true;
    focusRow(at + (event.key === "ArrowDown" ? 1 : -1));
  } else if (event.key.length === 1 && event.key !== " ") {
    event.preventDefault();
    if (event.repeat) return;
    const choice = [...(rows[at]?.querySelectorAll("input") ?? [])].find((each) => each.dataset.shortcut === shortcutOf(event));
    // It stays up while typing goes on, since someone reading the paper would not see it come and go.
    if (!choice) return void (wrongKey.hidden = false);
    choice.checked = isUnsaved = true;
    focusRow(at + 1);
  }
});

// Another form that was picked and not confirmed must not look as if it were the one being typed in.
form.addEventListener("focusin", () => document.querySelector(".which-form")?.reset());
form.addEventListener("change", () => (isUnsaved = true));
form.addEventListener("submit", (event) => {
  // One key too many may mean that the answers are a row out, so the first Enter only shows the warning.
  if (!wrongKey.hidden && !wrongKey.dataset.seen) {
    wrongKey.dataset.seen = "yes";
    return event.preventDefault();
  }
  isUnsaved = false;
});
addEventListener("beforeunload", (event) => isUnsaved && event.preventDefault());

const firstOpen = rows.findIndex((row) => !row.querySelector(":checked"));
if (firstOpen > 0) focusRow(firstOpen);
else if (!form.querySelector("input[aria-invalid]")) (rows[0]?.querySelector(":checked") ?? rows[0]?.querySelector("input"))?.focus();
