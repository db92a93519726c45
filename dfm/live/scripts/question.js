// <dfm-question>: a top event that the reader names or types, its probability, and the pages of its implicants.
//
// It sends "dfm-top" with the text of each top event that is asked about.

/** @typedef {import("./connection.js").Message} Message */
/** @typedef {Record<string, string | boolean>} Fields */

const connection = /** @type {import("./connection.js").Connection} */ (
  document.querySelector("dfm-connection")
);

class Question extends HTMLElement {
  /** The fields as they were when last sent. What has been typed since is not asked after a save. @type {Fields | null} */
  #sent = connection.recall("question");

  get #fields() {
    return [
      .../** @type {NodeListOf<HTMLInputElement>} */ (
        this.querySelectorAll("form :is(input, select)")
      ),
    ];
  }

  /** @param {string} name */
  #part(name) {
    return /** @type {HTMLInputElement} */ (this.querySelector(`form [name=${name}]`));
  }

  connectedCallback() {
    for (const field of this.#fields) {
      const value = this.#sent?.[field.name];
      if (typeof value === "boolean") field.checked = value;
      else if (value !== undefined) field.value = value;
    }
    this.addEventListener("submit", (event) => {
      event.preventDefault();
      const { name } = /** @type {HTMLFormElement} */ (event.target);
      this.#send(name === "pager" ? Number(this.#part("page").value) : 1, name === "top");
    });
    this.addEventListener("change", ({ target }) => {
      const { name } = /** @type {HTMLInputElement} */ (target);
      if (!this.#sent) return;
      if (["kind", "size", "no_faults"].includes(name)) this.#send(1, false);
      if (name === "over_time") this.#send(Number(this.#sent.page), false);
    });
    this.#part("previous").onclick = () => this.#send(Number(this.#sent?.page) - 1, false);
    this.#part("next").onclick = () => this.#send(Number(this.#sent?.page) + 1, false);
    document.addEventListener("click", ({ target }) => {
      const top = /** @type {Element} */ (target).closest("a[data-top]")?.getAttribute("data-top");
      if (!top) return;
      this.#part("top").value = top;
      this.#send(1, true);
    });
    this.addEventListener("dfm-content", ({ target }) =>
      this.#offerHistories(/** @type {Element} */ (target)),
    );
    document.addEventListener("dfm-model", (event) => {
      const { tops } = /** @type {CustomEvent<import("./connection.js").Model>} */ (event).detail;
      if (!this.#sent && document.activeElement !== this.#part("top"))
        this.#part("top").value ||= tops[0] ?? "";
      this.#ask(true, true);
    });
    document.addEventListener("dfm-message", (event) =>
      this.#take(/** @type {CustomEvent<Message>} */ (event).detail),
    );
  }

  /** @param {number} page @param {boolean} isWhole whether to ask both parts, even if they are as before */
  #send(page, isWhole) {
    this.#part("page").value = `${page}`;
    if (![...this.querySelectorAll("form")].every((form) => form.reportValidity())) return;
    const before = this.#sent ?? {};
    const sent = Object.fromEntries(
      this.#fields.map((own) => [own.name, own.type === "checkbox" ? own.checked : own.value]),
    );
    const changed = Object.keys(sent).filter((name) => sent[name] !== before[name]);
    this.#sent = sent;
    connection.remember("question", sent);
    const isNew = isWhole || changed.includes("top");
    this.#ask(isNew || changed.includes("over_time"), isNew || changed.join() !== "over_time");
  }

  /** @param {boolean} probability @param {boolean} implicants */
  #ask(probability, implicants) {
    if (!this.#sent) return;
    const { top, over_time, kind, containing, without, no_faults, ...numbers } = this.#sent;
    const read = Object.entries(numbers).map(([name, own]) => [
      name,
      own === "" ? null : Number(own),
    ]);
    if (probability) connection.ask("probability", { top, over_time });
    if (implicants) {
      connection.ask("implicants", {
        top,
        kind,
        containing,
        without,
        no_faults,
        ...Object.fromEntries(read),
      });
    }
    document.dispatchEvent(new CustomEvent("dfm-top", { detail: top }));
  }

  /** A list by frequency has no charts, so each row gets a button of its own. @param {Element} pane */
  #offerHistories(pane) {
    const listing = JSON.parse(
      pane.querySelector("[data-listing]")?.getAttribute("data-listing") ?? "null",
    );
    for (const [n, row] of [
      ...pane.querySelectorAll("[data-listing] .scroll tbody tr"),
    ].entries()) {
      const rank = (listing.page - 1) * listing.size + n + 1;
      const onclick = () => connection.ask("example", { listing, rank });
      const button = Object.assign(document.createElement("button"), {
        textContent: "Step through it",
        onclick,
      });
      row.lastElementChild?.append(button);
    }
  }

  /** @param {Message} message */
  #take({ kind, pages, choices, done, errors }) {
    if (choices)
      document.dispatchEvent(new CustomEvent("dfm-step", { detail: { choices, step: null } }));
    const pager = /** @type {HTMLElement} */ (this.querySelector(".pager"));
    if (pages) {
      const last = Number(pages[0]?.replaceAll(",", "") ?? Infinity);
      if (Number(this.#sent?.page) > last) return this.#send(last, false); // The list has shrunk.
      const isFirst = this.#sent?.page === "1";
      pager.hidden = isFirst && !pages[1] && this.#sent?.size === "20";
      this.#part("pages").value = pages[0] ? `of ${pages[0]}` : "";
      this.#part("previous").disabled = isFirst;
      this.#part("next").disabled = !pages[1];
    }
    if (!done || !["probability", "implicants"].includes(kind)) return;
    if (errors) this.querySelector(`[data-pane=${kind}]`)?.replaceChildren();
    if (errors && kind === "implicants") pager.hidden = this.#sent?.page === "1";
    // A top event that cannot be read fails both questions in the same words.
    const [first, second] = this.querySelectorAll("dfm-job");
    second.classList.toggle("repeats", first.textContent === second.textContent);
  }
}

customElements.define("dfm-question", Question);
