import { filled } from "./elements.js";

export const SKIPPED = "";

/** The questions in order, the answers so far, and the language. It knows nothing of the page. */
export class Sitting {
  #sequence = 0;

  constructor(script, outbox) {
    this.script = script;
    this.outbox = outbox;
    this.language = script.language;
    this.steps = script.parts.flatMap((part) => [{ part }, ...part.items.map((item) => ({ part, item }))]);
    this.questions = this.steps.filter((step) => step.item);

    for (const tap of outbox.taps) {
      const answers = script.parts.find((part) => part.instrument === tap.instrument)?.answers ?? {};
      if (tap.sequence > (answers[tap.item]?.sequence ?? 0)) answers[tap.item] = tap;
    }
    for (const question of this.questions) {
      this.#sequence = Math.max(this.#sequence, question.part.answers[question.item.number]?.sequence ?? 0);
    }
  }

  /** An option's code, SKIPPED, or undefined. */
  answerTo({ part, item }) {
    return part.answers[item.number]?.option;
  }

  answer({ part, item }, option) {
    // It must rise even if the tablet's clock is put back.
    this.#sequence = Math.max(Date.now(), this.#sequence + 1);
    const wording = part.wordings[this.language].id;
    const tap = { instrument: part.instrument, item: item.number, option, wording, sequence: this.#sequence };
    part.answers[item.number] = tap;
    this.outbox.add(tap);
  }

  get isBegun() {
    return this.questions.some((question) => this.answerTo(question) !== undefined);
  }

  /** The place of the first question with no answer or skip; past the end when there is none. */
  get firstOpenStep() {
    const at = this.steps.findIndex((step) => step.item && this.answerTo(step) === undefined);
    if (at === -1) return this.steps.length;
    return this.steps[at - 1].item ? at : at - 1;
  }

  text(name, values) {
    const text = this.script.languages[this.language].texts[name];
    return values ? filled(text, values, this.language) : text;
  }

  wording(part, name) {
    return part.wordings[this.language].texts[name];
  }

  /** An item's options in this language, as pairs of a code and a label. */
  options({ part, item }, language = this.language) {
    const { options, texts } = part.wordings[language];
    return options?.[item.number] ?? item.options.map((code) => [code, texts[`option.${code}`]]);
  }

  /** An option that was chosen in another language may not be printed in this one. */
  labelOf(step, code) {
    const everywhere = [this.language, ...Object.keys(step.part.wordings)].flatMap((language) => this.options(step, language));
    return everywhere.find(([each]) => each === code)?.[1] ?? code;
  }

  forget() {
    this.script.name = "";
    this.script.parts = this.steps = this.questions = [];
  }
}
