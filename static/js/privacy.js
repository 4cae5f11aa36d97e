// Some browsers keep a page in memory whatever its headers say, and Back would show it to the next patient.
addEventListener("pagehide", () => document.body.replaceChildren());
addEventListener("pageshow", (event) => event.persisted && location.reload());

// When the questions open on this device, staff pages in its other tabs go too.
if ("BroadcastChannel" in window) {
  const device = new BroadcastChannel("spinepro-device");
  if (document.getElementById("script")) device.postMessage("handed-over");
  else if ("staff" in document.body.dataset) device.onmessage = () => location.replace("/");
}
