// <dfm-changes>: the what-ifs, which are parameters with other values, cases, and forced states.

/** @typedef {import("./connection.js").Model} Model */
/** @typedef {{ set: [string, string][], case: string[], force: string[] }} WhatIfs */

const connection = /** @type {import("./connection.js").Connection} */ (
  document.querySelector("dfm-connection")
);
/** A field suggests so many names at most. Any other can still be typed. */
const MOST_SUGGESTED = 3000;

/** @param {string} list @param {(string | string[])[]} values each alone, or with a remark */
function suggest(list, values) {
  const options = values.slice(0, MOST_SUGGESTED).map((own) => {
    const [value, remark = ""] = typeof own === "string" ? [own] : own;
    return new Option(remark, value);
  });
  document.getElementById(`all-${list}`)?.replaceChildren(...options);
}

class Changes extends HTMLElement {
  /** @type {WhatIfs} */
  #own =
    connection.recall("changes") ??
    JSON.parse(document.getElementById("first-changes")?.textContent ?? "");
  /** @type {Model | undefined} */
  #model;

  /** @param {string} name */
  #field(name) {
    return /** @type {HTMLInputElement} */ (this.querySelector(`:is(input, select)[name=${name}]`));
  }

  connectedCallback() {
    document.addEventListener("dfm-read", () => this.#apply());
    document.addEventListener("dfm-model", (event) =>
      this.#offer(/** @type {CustomEvent<Model>} */ (event).detail),
    );
    this.addEventListener("submit", (event) => {
      event.preventDefault();
      if (/** @type {HTMLFormElement} */ (event.target).name === "set") this.#set();
      else this.#force();
      this.#apply();
    });
    this.#field("case").addEventListener("change", () => {
      this.#own.case = [...new Set([...this.#own.case, this.#field("case").value])];
      this.#field("case").value = "";
      this.#apply();
    });
    this.#field("parameter").addEventListener("input", () => {
      const name = this.#field("parameter").value.trim();
      this.#field("value").placeholder =
        this.#model?.parameters.find((own) => own[0] === name)?.[1] ?? "";
    });
    this.#field("node").addEventListener("input", () => suggest("states", this.#node?.[2] ?? []));
  }

  get #node() {
    return this.#model?.nodes.find(([name]) => name === this.#field("node").value.trim());
  }

  #set() {
    const [name, value] = ["parameter", "value"].map((own) => this.#field(own).value.trim());
    this.#own.set = [...new Map([...this.#own.set, [name, value]])];
  }

  /** It takes the place of a state that is forced on the same node at the same steps. */
  #force() {
    const [node, state, steps] = ["node", "state", "steps"].map((own) =>
      this.#field(own).value.trim(),
    );
    const where = `${this.#node?.[1] ?? node}${steps && `@${steps}`}=`;
    this.#own.force = [...this.#own.force.filter((own) => !own.startsWith(where)), where + state];
  }

  /** @param {Model} model */
  #offer(model) {
    this.#model = model;
    this.#list(model.parameters);
    const names = model.nodes.map(([name]) => name);
    suggest("tops", model.tops);
    suggest("parameters", model.parameters);
    suggest("nodes", names);
    suggest("states", this.#node?.[2] ?? []);
    suggest("names", names);
    this.#field("case").replaceChildren(
      new Option("Apply…", ""),
      ...model.cases.map((own) => new Option(own, own)),
    );
    this.#field("case").closest("form")?.toggleAttribute("hidden", !model.cases.length);
    this.#field("parameter").closest("form")?.toggleAttribute("hidden", !model.parameters.length);
  }

  #apply() {
    this.#list([]);
    connection.remember("changes", this.#own);
    connection.ask("view", this.#own);
  }

  /**
   * They are listed in the bar, so that no figure is ever in view without them.
   * @param {Model["parameters"]} values those that the model has taken, which give a bare number its unit
   */
  #list(values) {
    /** @param {string} name @param {string} typed */
    const shown = (name, typed) =>
      (!Number.isNaN(Number(typed)) && values.find((own) => own[0] === name)?.[1]) || typed;
    /** @param {string} words @param {unknown[]} list @param {number} position */
    const chip = (words, list, position) =>
      Object.assign(document.createElement("button"), {
        className: "chip",
        textContent: words,
        title: `Undo ${words}`,
        onclick: () => {
          list.splice(position, 1);
          this.#apply();
        },
      });
    const own = this.#own;
    connection
      .querySelector(".changes")
      ?.replaceChildren(
        ...own.case.map((name, n) => chip(`case ${name}`, own.case, n)),
        ...own.set.map(([name, value], n) => chip(`${name} = ${shown(name, value)}`, own.set, n)),
        ...own.force.map((text, n) => chip(`force ${text}`, own.force, n)),
      );
  }
}

customElements.define("dfm-changes", Changes);
