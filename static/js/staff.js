document.addEventListener("submit", (event) => {
  const question = event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

// A list that has stopped updating must not pass for a current one.
const offline = document.getElementById("offline");
document.addEventListener("htmx:afterRequest", ({ detail }) => {
  const wasReplaced = detail.xhr.status === 0 && !detail.error;
  if (!wasReplaced) offline.hidden = Boolean(detail.successful);
});
document.addEventListener("htmx:sendError", () => (offline.hidden = false));

document.addEventListener("click", async ({ target }) => {
  const field = document.getElementById(target.dataset?.copies);
  if (!field) return;
  field.select();
  // A page on plain HTTP has no clipboard API.
  await (navigator.clipboard?.writeText(field.value) ?? document.execCommand("copy"));
  target.textContent = target.dataset.done;
});

document.querySelector('[aria-invalid="true"]')?.focus();

const timeZone = document.querySelector('select[name="time_zone"]');
if (timeZone && !timeZone.value) {
  const here = Intl.DateTimeFormat().resolvedOptions().timeZone;
  if ([...timeZone.options].some((option) => option.value === here)) timeZone.value = here;
}
