// Numbers an item's options from one end of its scale to the other, for the admin to check.

for (const buttons of document.querySelectorAll("[data-points]")) {
  buttons.addEventListener("click", ({ target }) => {
    const field = document.getElementById(buttons.dataset.for);
    const labels = field.value.split(/[|\n]/).map((each) => each.replace(/^\s*(\?|-?\p{Nd}+)\s*=/u, "").trim()).filter(Boolean);
    if (!target.value || labels.length < 2) return;
    const scale = buttons.dataset.points.split(" ");
    if (target.value === "best") scale.reverse();
    // Three options on a scale of five are 1, 3 and 5. Where they do not spread evenly, only the form can say.
    const stride = (scale.length - 1) / (labels.length - 1);
    field.value = labels.map((label, at) => `${scale[at * stride] ?? "?"} = ${label}`).join(" | ");
  });
}
