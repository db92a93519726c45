// <dfm-connection>: the line to the server, and the bar that says whether the page is up to date.
//
// It tells the other scripts what happens, by events on the document:
//   dfm-read      the files must be read again, so a "view" is to be asked for
//   dfm-outdated  the answers of a kind, or all, no longer stand; the detail is { kind, why }
//   dfm-message   a part of an answer that is still wanted; the detail is a Message
//   dfm-model     a model has loaded, and may be asked about; the detail is a Model
//
// Invariant: an answer counts as current only if no save and no change came after its model was asked for.

/**
 * @typedef {object} Model
 * @property {string[]} tops
 * @property {[name: string, value: string][]} parameters
 * @property {string[]} cases
 * @property {[name: string, typed: string, states: string[]][]} nodes
 * @property {[start: number, end: number]} steps
 */
/**
 * @typedef {object} Message
 * @property {string} kind
 * @property {number} [number]
 * @property {Record<string, string>} [panes] HTML, by the pane's name
 * @property {[words: string, part: number | null]} [progress]
 * @property {"answered" | "failed" | "cancelled" | "dropped"} [done]
 * @property {string} [why] what stopped it
 * @property {string} [errors] the same, as HTML
 * @property {Model} [model]
 * @property {number} [broken] how many errors the model has
 * @property {[count: string | null, hasMore: boolean]} [pages]
 * @property {import("./stepper.js").Stepped} [history]
 * @property {import("./stepper.js").Choice[]} [choices] those of an implicant
 */

const token = encodeURIComponent(new URLSearchParams(location.search).get("token") ?? "");
/** The milliseconds without news after which the server counts as lost. */
const SILENCE = 4000;
const clock = () => new Date().toLocaleTimeString("en-GB");

/** @param {string} name @param {unknown} [detail] */
const tell = (name, detail) => document.dispatchEvent(new CustomEvent(name, { detail }));

export class Connection extends HTMLElement {
  /** Whether the model that is shown is that of the files and the changes as they are now. */
  isCurrent = false;
  #page = "";
  #count = 0;
  #basis = 0;
  #loadedAt = "";
  #silence = 0;
  #isSilent = false;
  /** The number of each kind's running question. @type {Map<string, number>} */
  #running = new Map();
  /** Each kind's last question. @type {Map<string, object>} */
  #asked = new Map();

  connectedCallback() {
    // By then every script is listening.
    addEventListener("DOMContentLoaded", () => this.#listen());
    addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
  }

  #listen() {
    const news = new EventSource(`news?token=${token}`);
    addEventListener("pagehide", () => news.close());
    news.onmessage = ({ data }) => {
      const message = JSON.parse(data);
      this.#expectNews();
      if (message.alive) return;
      if (message.refused) {
        news.close();
        clearTimeout(this.#silence);
        this.#say("lost", message.refused);
      } else if (message.page || message.changed) {
        this.#page = message.page ?? this.#page;
        tell("dfm-read");
      } else if (message.number === this.#running.get(message.kind)) this.#take(message);
    };
    news.onerror = () => {
      this.#page = "";
      this.#isSilent = false;
      clearTimeout(this.#silence);
      this.#outdate("the server has stopped");
      this.#say("lost", "The server has stopped. If you start it again, open its new address.");
    };
  }

  /** A server that is suspended, or behind a tunnel that hangs, keeps its stream open and says nothing. */
  #expectNews() {
    if (this.#isSilent) tell("dfm-read");
    this.#isSilent = false;
    const giveUp = () => {
      this.#isSilent = true;
      this.#outdate("no contact with the server");
      this.#say("lost", "No contact with the server. Nothing here follows the files.");
    };
    clearTimeout(this.#silence);
    // If this page was too busy to listen, the news comes between the two waits.
    this.#silence = setTimeout(() => {
      this.#silence = setTimeout(giveUp, SILENCE / 2);
    }, SILENCE / 2);
  }

  /** What this tab remembers, even if it is reloaded. @template T @param {string} name @returns {T | null} */
  recall(name) {
    return JSON.parse(sessionStorage.getItem(`${token.slice(0, 6)} ${name}`) ?? "null");
  }

  /** @param {string} name @param {unknown} value */
  remember(name, value) {
    sessionStorage.setItem(`${token.slice(0, 6)} ${name}`, JSON.stringify(value));
  }

  /** Ask a question, in place of the last one of its kind. @param {string} kind @param {object} question */
  ask(kind, question) {
    this.#asked.set(kind, question);
    if (!this.#page || (kind !== "view" && !this.#basis)) return;
    if (kind === "view") {
      this.#outdate(`model of ${this.#loadedAt}`);
      this.#say("busy", "Reading the model…");
    } else if (this.isCurrent) tell("dfm-outdated", { kind, why: "from an earlier question" });
    this.#running.set(kind, this.#post(kind, question));
    this.#take({ kind, progress: ["Working", null] });
  }

  /** @param {string} kind */
  askAgain(kind) {
    this.ask(kind, this.#asked.get(kind) ?? {});
  }

  /** @param {string} kind @param {"cancelled" | "dropped"} done */
  cancel(kind, done = "cancelled") {
    if (!this.#running.has(kind)) return;
    if (this.#page) this.#post(kind, null);
    this.#take({ kind, done });
  }

  /** @param {string} kind @param {object | null} question */
  #post(kind, question) {
    const number = ++this.#count;
    const body = JSON.stringify({ page: this.#page, kind, number, basis: this.#basis, question });
    fetch(`ask?token=${token}`, { method: "POST", body })
      .then((reply) => (reply.ok ? "" : reply.text()))
      .catch(() => "The server cannot be reached.")
      .then((why) => {
        if (why && this.#running.get(kind) === number) this.#take({ kind, done: "failed", why });
      });
    return number;
  }

  /** @param {string} why */
  #outdate(why) {
    this.isCurrent = false;
    for (const kind of [...this.#running.keys()]) this.cancel(kind, "dropped");
    tell("dfm-outdated", { kind: "", why });
  }

  /** @param {Message} message */
  #take(message) {
    const { kind, model, broken, done } = message;
    if (done) this.#running.delete(kind);
    if (model) {
      // What was asked meanwhile is about the model before.
      for (const own of [...this.#running.keys()]) if (own !== kind) this.cancel(own, "dropped");
      [this.isCurrent, this.#basis, this.#loadedAt] = [true, message.number ?? 0, clock()];
    }
    tell("dfm-message", message);
    const shown = this.#basis ? ` Showing the model of ${this.#loadedAt}.` : "";
    if (model) {
      this.#say("current", `Model read at ${this.#loadedAt}`);
      this.ask("report", {});
      tell("dfm-model", model);
    } else if (broken) {
      const first = document.querySelector("[data-pane=messages] .error p")?.textContent ?? "";
      this.#say(
        "broken",
        `${broken} error${broken > 1 ? "s" : ""}.${shown}`,
        first.replace(/^Error: /, ""),
      );
    } else if (
      kind === "view" &&
      (done === "failed" || (done === "cancelled" && !this.isCurrent))
    ) {
      const words = this.isCurrent
        ? "The check did not finish."
        : `The model was not read.${shown}`;
      this.#say("broken", words, message.why ?? "See why");
    }
  }

  /** @param {"busy" | "current" | "broken" | "lost"} state @param {string} words */
  #say(state, words, detail = "") {
    const link = Object.assign(document.createElement("a"), { href: "#main", textContent: detail });
    this.dataset.state = state;
    this.querySelector(".state")?.replaceChildren(words, " ", detail && link);
  }
}

customElements.define("dfm-connection", Connection);
