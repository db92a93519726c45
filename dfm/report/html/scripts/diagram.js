// <dfm-diagram>: one sheet of the model's diagram at a time. Modules open and close, and a path can be lit.

/** @typedef {{ nodes: string[], edges: [string, string][], top: string }} Path */
/** @typedef {import("./canvas.js").Canvas} Canvas */

/** Below this scale, text cannot be read. */
const LEGIBLE = 0.8;
const sheets = new Map(
  [.../** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll(".sheet[data-key]"))].map(
    (sheet) => [sheet.dataset.key ?? "", sheet],
  ),
);

/** A node, and the instances that hold it. @param {string} name */
const withOwners = (name) => [
  name,
  ...[...name.matchAll(/\.| \[/g)].map((match) => name.slice(0, match.index)),
];

/** @param {ParentNode} sheet @param {string} selector */
const partsOf = (sheet, selector) => [
  .../** @type {NodeListOf<SVGGElement>} */ (sheet.querySelectorAll(selector)),
];

/** A shape's own place, and not a stand-in for it. @param {ParentNode} sheet @param {string} name */
const homeIn = (sheet, name) =>
  /** @type {SVGGElement | null} */ (
    sheet.querySelector(`.shape[data-name="${CSS.escape(name)}"]:not(.outside)`)
  );

export class Diagram extends HTMLElement {
  canvas = /** @type {Canvas} */ (document.createElement("dfm-canvas"));
  toolbar = Object.assign(document.createElement("div"), { className: "toolbar" });
  #menu = Object.assign(document.createElement("select"), { ariaLabel: "Sheet" });
  #up = this.#button("Close", "Close this module or subtree", () => this.close());
  /** @type {Path | undefined} */
  #path;

  connectedCallback() {
    /** @type {Map<string | undefined, HTMLOptGroupElement>} */
    const groups = new Map();
    for (const [key, sheet] of sheets) {
      const label = sheet.dataset.atlas;
      const group =
        groups.get(label) ?? Object.assign(document.createElement("optgroup"), { label });
      group.append(new Option(sheet.querySelector("figcaption")?.textContent, key));
      groups.set(label, group);
    }
    this.#menu.append(...groups.values());
    this.#menu.addEventListener("change", () => this.open(this.#menu.value));
    this.toolbar.append(
      this.#menu,
      this.#up,
      this.#button("+", "Zoom in", () => this.canvas.zoom(1.4)),
      this.#button("−", "Zoom out", () => this.canvas.zoom(1 / 1.4)),
      this.#button("Fit", "Fit the whole sheet", () => this.canvas.fit()),
    );
    this.canvas.tabIndex = -1;
    this.append(this.toolbar, this.canvas);
    this.canvas.addEventListener("click", ({ target }) => {
      const shape = /** @type {Element} */ (target).closest(".shape");
      if (shape instanceof SVGGElement) this.activate(shape);
    });
    if (sheets.size && this.classList.contains("whole")) this.open(this.#menu.value);
  }

  /** @param {string} textContent @param {string} title @param {() => void} onclick */
  #button(textContent, title, onclick) {
    const button = document.createElement("button");
    return Object.assign(button, { textContent, title, ariaLabel: title, onclick });
  }

  get shapes() {
    return partsOf(this.canvas, ".shape");
  }

  /** @param {string} key */
  open(key) {
    const sheet = /** @type {HTMLElement} */ (sheets.get(key));
    const svg = /** @type {SVGSVGElement} */ (sheet.querySelector("svg")?.cloneNode(true));
    svg.role = "group";
    this.canvas.show(svg);
    this.#menu.value = key;
    this.#up.disabled = !sheet.dataset.parent;
    for (const shape of this.shapes) {
      shape.role = shape.dataset.opens ? "button" : "link";
      shape.tabIndex = -1;
    }
    const first = this.shapes.find((shape) => shape.querySelector(".top")) ?? this.shapes[0];
    if (first) first.tabIndex = 0;
    if (this.#path) this.#showPath(this.#path);
    else this.canvas.fit([], LEGIBLE * 0.75, first);
  }

  close() {
    const key = this.#menu.value;
    const parent = sheets.get(key)?.dataset.parent;
    if (!parent) return;
    this.open(parent);
    const shape = this.shapes.find((own) => own.dataset.opens === key) ?? this.shapes[0];
    this.select(shape, false);
  }

  /** Open what a shape stands for, or go to its definition. @param {SVGGElement} shape */
  activate(shape) {
    const { opens, name = "" } = shape.dataset;
    if (opens) {
      this.open(opens);
      this.select(homeIn(this.canvas, name) ?? this.shapes[0], false);
    } else {
      this.select(shape, false);
      this.dispatchEvent(new CustomEvent("dfm-define", { detail: name, bubbles: true }));
    }
  }

  /** Give a shape the focus. @param {SVGGElement} shape */
  select(shape, reveal = true) {
    for (const other of partsOf(this.canvas, "[tabindex='0']")) other.tabIndex = -1;
    shape.tabIndex = 0;
    shape.focus({ preventScroll: true });
    if (reveal) this.canvas.reveal(shape);
  }

  /** The first of these names that is drawn, and its sheet: this one if it can be. @param {string[]} names */
  #homeOf(names) {
    for (const name of names) {
      for (const key of [this.#menu.value, ...sheets.keys()]) {
        const sheet = sheets.get(key);
        if (sheet && homeIn(sheet, name)) return { key, name };
      }
    }
  }

  /** Go to a shape, on whichever sheet it is. @param {string} name */
  locate(name) {
    const home = this.#homeOf([
      name,
      name.replace(/^top:/, ""),
      ...withOwners(name).slice(1).reverse(),
    ]);
    if (!home) return false;
    if (home.key !== this.#menu.value || !this.canvas.svg) this.open(home.key);
    const shape = /** @type {SVGGElement} */ (homeIn(this.canvas, home.name));
    for (const other of this.shapes) other.classList.toggle("found", other === shape);
    this.select(shape);
    return true;
  }

  /** Light a path, on the sheet that is open if some of it is there. @param {Path} path */
  light(path) {
    const stays = this.#path && this.canvas.svg && this.#showPath(path);
    this.#path = path;
    if (stays) return;
    const home = this.#homeOf([`top:${path.top}`, path.top, ...path.nodes.flatMap(withOwners)]);
    if (home || sheets.size) this.open(home?.key ?? this.#menu.value);
  }

  /** Whether the sheet has a part of it. @param {Path} path */
  #showPath({ nodes, edges, top }) {
    const names = new Set([`top:${top}`, ...nodes.flatMap(withOwners)]);
    const pairs = new Set(
      edges.flatMap(([from, to]) =>
        withOwners(from).flatMap((a) => withOwners(to).map((b) => JSON.stringify([a, b]))),
      ),
    );
    const isStatic = !this.canvas.querySelector(".head");
    for (const edge of partsOf(this.canvas, ".edge")) {
      const { from = "", to = "", tops } = edge.dataset;
      const lit = tops
        ? JSON.parse(tops).includes(top)
        : pairs.has(JSON.stringify([from, to])) || (isStatic && from === to && names.has(to));
      edge.classList.toggle("lit", lit);
    }
    const lit = this.shapes.filter((shape) =>
      shape.classList.toggle("lit", names.has(shape.dataset.name ?? "")),
    );
    this.canvas.classList.add("dimmed");
    this.canvas.fit(lit, LEGIBLE * 0.6, lit[0]);
    return lit.some((shape) => !shape.classList.contains("outside"));
  }
}

customElements.define("dfm-diagram", Diagram);
