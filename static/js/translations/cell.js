const PAUSE_MS = 600;
const RETRY_MS = 3000;

/** One text that saves itself as it is typed, and never over someone else's change. */
export class Cell {
  /** "saved", "saving", "failed" (it keeps trying) or "refused" (it needs a person). */
  state = "saved";
  #timer = 0;
  #sending = null;
  #conflict = null;

  constructor(row, { url, column, token, onChange }) {
    Object.assign(this, { row, url, column, token, onChange });
    this.name = row.dataset.name;
    this.revision = row.dataset.revision;
    this.field = row.querySelector("textarea");
    this.trouble = row.querySelector(".trouble");

    this.field.addEventListener("input", () => this.#saveSoon(PAUSE_MS));
    row.addEventListener("click", ({ target: { dataset } }) => {
      if ("use" in dataset) this.#resolve(dataset.use);
      if ("confirmText" in dataset || "keepMine" in dataset) this.#resolve(this.field.value);
      if ("takeTheirs" in dataset) this.#resolve(this.#conflict.theirs);
    });
  }

  async flush() {
    await this.#sending;
    if (this.state === "saving" || this.state === "failed") await this.#save();
  }

  #resolve(text) {
    this.revision = this.#conflict?.revision ?? this.revision;
    this.#conflict = null;
    this.field.value = text;
    this.field.focus();
    this.#saveSoon(0);
  }

  #saveSoon(delay, state = "saving") {
    clearTimeout(this.#timer);
    if (!this.#conflict) this.#timer = setTimeout(() => this.#save(), delay);
    this.#become(this.#conflict ? "refused" : state);
  }

  #save() {
    clearTimeout(this.#timer);
    this.#sending ??= this.#send().finally(() => (this.#sending = null));
    return this.#sending;
  }

  async #send() {
    const { name, column, revision } = this;
    const text = this.field.value;
    let response, reply;
    try {
      const body = new URLSearchParams({ name, column, revision, text });
      response = await fetch(this.url, { method: "POST", body, headers: { "X-CSRFToken": this.token() } });
      reply = await response.json();
    } catch {
      return this.#saveSoon(RETRY_MS, "failed");
    }
    this.trouble.hidden = response.ok;
    if (!response.ok) return this.#showRefusal(reply);
    this.revision = reply.revision;
    this.row.querySelector(".stale")?.remove();
    if (this.field.value === text) this.#become("saved");
    else await this.#send();
  }

  #showRefusal(reply) {
    this.#conflict = "theirs" in reply ? reply : null;
    this.trouble.querySelector("[data-message]").textContent = reply.message;
    this.trouble.querySelector("[data-theirs]").textContent = reply.theirs ?? "";
    this.trouble.querySelector("[data-conflict]").hidden = !this.#conflict;
    clearTimeout(this.#timer);
    this.#become("refused");
  }

  #become(state) {
    this.state = state;
    this.onChange(this);
  }
}
