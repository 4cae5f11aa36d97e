// The server ends an idle session. This tells it of typing, which sends no request, and clears the page afterwards.
const CHECK_MS = 30_000;
const WARNING_SECONDS = 120;

const address = document.body.dataset.staff;
const warning = document.getElementById("idle");
let wasActive = false;
let endsAt = Infinity;

async function check() {
  const query = wasActive ? "?active" : "";
  wasActive = false;
  try {
    const reply = await fetch(address + query, { headers: { "HX-Request": "true" } });
    if (reply.headers.has("HX-Refresh")) return location.assign(location.pathname + location.search);
    const { seconds } = await reply.json();
    endsAt = Date.now() + 1000 * seconds;
    warning.hidden = seconds > WARNING_SECONDS;
  } catch {
    // With no server to ask, a page that was left open must still not stay on the screen.
    if (query) endsAt += CHECK_MS;
    else if (Date.now() > endsAt) location.assign("/");
  }
}

if (address) {
  for (const kind of ["keydown", "pointerdown", "wheel"]) {
    addEventListener(kind, () => {
      wasActive = true;
      if (!warning.hidden) {
        warning.hidden = true;
        check();
      }
    }, { passive: true });
  }
  setInterval(check, CHECK_MS);
}
