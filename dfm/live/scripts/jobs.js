// <dfm-job>: how the question of one kind is getting on, with a way to cancel it or to ask it again.

/** @typedef {import("./connection.js").Message} Message */

const connection = /** @type {import("./connection.js").Connection} */ (
  document.querySelector("dfm-connection")
);

class Job extends HTMLElement {
  #bar = document.createElement("progress");
  #words = document.createElement("span");
  #button = Object.assign(document.createElement("button"), { type: "button" });
  #errors = document.createElement("div");

  connectedCallback() {
    const kind = this.dataset.kind ?? "";
    this.append(this.#bar, this.#words, this.#button, this.#errors);
    this.#button.onclick = () =>
      this.dataset.state === "running" ? connection.cancel(kind) : connection.askAgain(kind);
    document.addEventListener("dfm-message", (event) => {
      const message = /** @type {CustomEvent<Message>} */ (event).detail;
      if (message.kind === kind) this.#show(message);
    });
    // An error is as old as the model in which it was found.
    document.addEventListener("dfm-outdated", (event) => {
      if (!(/** @type {CustomEvent} */ (event).detail.kind)) this.#show({ kind, done: "dropped" });
    });
  }

  /** @param {Message} message */
  #show({ progress, done, why, errors }) {
    if (!progress && !done) return;
    this.dataset.state = done ?? "running";
    this.#words.textContent = progress
      ? `${progress[0]}…`
      : done === "cancelled"
        ? "Cancelled."
        : (why ?? "");
    this.#bar.ariaLabel = this.#words.textContent;
    if (typeof progress?.[1] === "number") this.#bar.value = progress[1];
    else this.#bar.removeAttribute("value");
    const label = done ? "Run again" : "Cancel";
    if (this.#button.textContent !== label) this.#button.textContent = label;
    this.#button.hidden = Boolean(errors);
    this.#errors.innerHTML = errors ?? "";
  }
}

customElements.define("dfm-job", Job);
