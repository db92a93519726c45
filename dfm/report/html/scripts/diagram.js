// <dfm-diagram>: one sheet of the model's diagram at a time. Modules open and close.
//
// It sends "dfm-sheet" when it has put up a sheet, which diagram_path.js may then light.
// A live page sends "dfm-content" from each part that it has filled anew.

/** @typedef {import("./canvas.js").Canvas} Canvas */

/** A shape that only refers to another: a transfer, a stand-in, or a formula on a branch. */
const REFERS = ".outside, .formula";
/** @type {Map<string, HTMLElement>} */
const sheets = new Map();
/** The sheets on which each name has its own shape, and no mere stand-in. @type {Map<string, Set<string>>} */
const homes = new Map();

function findSheets() {
  sheets.clear();
  homes.clear();
  for (const sheet of /** @type {NodeListOf<HTMLElement>} */ (
    document.querySelectorAll(".sheet[data-key]")
  )) {
    const key = sheet.dataset.key ?? "";
    sheets.set(key, sheet);
    for (const shape of sheet.querySelectorAll(`.shape:not(${REFERS})`)) {
      const name = shape.getAttribute("data-name") ?? "";
      homes.set(name, (homes.get(name) ?? new Set()).add(key));
    }
  }
}

export class Diagram extends HTMLElement {
  canvas = /** @type {Canvas} */ (document.createElement("dfm-canvas"));
  toolbar = Object.assign(document.createElement("div"), { className: "toolbar" });
  menu = Object.assign(document.createElement("select"), { ariaLabel: "Sheet" });
  homes = homes;
  #up = this.#button("Close", "Close this module or subtree", () => this.close());

  #fillMenu() {
    /** @type {Map<string | undefined, HTMLOptGroupElement>} */
    const groups = new Map();
    for (const [key, sheet] of sheets) {
      const label = sheet.dataset.atlas;
      const group =
        groups.get(label) ?? Object.assign(document.createElement("optgroup"), { label });
      group.append(new Option(sheet.querySelector("figcaption")?.textContent, key));
      groups.set(label, group);
    }
    this.menu.replaceChildren(...groups.values());
  }

  /** The page has new sheets. The one of the same title stays open, where the reader had moved it. */
  renew() {
    const title = this.menu.selectedOptions[0]?.text;
    findSheets();
    this.#fillMenu();
    const same = [...this.menu.options].find((option) => option.text === title);
    this.hidden = !sheets.size;
    this.open(same?.value ?? this.menu.value, Boolean(same) && this.canvas.isMoved);
  }

  connectedCallback() {
    this.#fillMenu();
    this.menu.addEventListener("change", () => this.open(this.menu.value));
    this.toolbar.append(
      this.menu,
      this.#up,
      this.#button("+", "Zoom in", () => this.canvas.zoom(1.4)),
      this.#button("−", "Zoom out", () => this.canvas.zoom(1 / 1.4)),
      this.#button("Fit", "Fit the whole sheet", () => this.canvas.fit()),
      this.#button("Full screen", "Full screen, or back", () =>
        document.fullscreenElement
          ? document.exitFullscreen()
          : (this.closest("[data-fullscreen]") ?? this).requestFullscreen(),
      ),
    );
    this.canvas.tabIndex = -1;
    this.append(this.toolbar, this.canvas);
    this.canvas.addEventListener("click", ({ target }) => {
      const shape = /** @type {Element} */ (target).closest(".shape");
      if (shape instanceof SVGGElement) this.activate(shape);
    });
    new ResizeObserver(() => this.canvas.svg && this.clientWidth && this.#frame()).observe(this);
    if (this.classList.contains("whole")) this.open(this.menu.value);
  }

  /** @param {string} textContent @param {string} title @param {() => void} onclick */
  #button(textContent, title, onclick) {
    const button = document.createElement("button");
    return Object.assign(button, { textContent, title, ariaLabel: title, onclick });
  }

  get shapes() {
    return [.../** @type {NodeListOf<SVGGElement>} */ (this.canvas.querySelectorAll(".shape"))];
  }

  /** @param {string} name */
  #shapeOf(name) {
    return this.shapes.find((own) => own.dataset.name === name && !own.matches(REFERS));
  }

  /** @param {string} key */
  open(key, keepsPlace = false) {
    const sheet = sheets.get(key);
    if (!sheet) return;
    const svg = /** @type {SVGSVGElement} */ (sheet.querySelector("svg")?.cloneNode(true));
    svg.role = "group";
    this.canvas.show(svg);
    this.menu.value = key;
    this.#up.disabled = !sheet.dataset.parent;
    this.dispatchEvent(new Event("dfm-sheet", { bubbles: true }));
    for (const shape of this.shapes) {
      shape.role = shape.dataset.opens ? "button" : "link";
      shape.tabIndex = -1;
    }
    (keepsPlace ? this.shapes[0] : this.#frame())?.setAttribute("tabindex", "0");
  }

  /** Show the path, or else the sheet. What is too big to be read whole is shown from the shape that this returns. */
  #frame() {
    const lit = this.shapes.filter((shape) => shape.matches(".lit"));
    const wanted = lit.length ? lit : this.shapes;
    const start = wanted.find((shape) => shape.querySelector(".top")) ?? wanted.at(0);
    this.canvas.fit(lit, start);
    return start;
  }

  close() {
    const key = this.menu.value;
    const parent = sheets.get(key)?.dataset.parent;
    if (!parent) return;
    this.open(parent);
    this.select(this.shapes.find((own) => own.dataset.opens === key) ?? this.shapes[0], false);
  }

  /** Open what a shape stands for, follow it to its own place, or go to its definition. @param {SVGGElement} shape */
  activate(shape) {
    const { opens, name = "" } = shape.dataset;
    if (opens) {
      this.open(opens);
      const own = this.#shapeOf(name);
      this.select(own ?? this.shapes[0], Boolean(own));
    } else if (!(shape.matches(REFERS) && this.locate(name))) {
      this.select(shape, false);
      this.dispatchEvent(new CustomEvent("dfm-define", { detail: name, bubbles: true }));
    }
  }

  /** Give a shape the focus. @param {SVGGElement} shape */
  select(shape, reveal = true) {
    for (const other of this.shapes) other.tabIndex = other === shape ? 0 : -1;
    shape.focus({ preventScroll: true });
    if (reveal) this.canvas.reveal(shape);
  }

  /** Go to a shape, on this sheet if it is there. @param {string} wanted */
  locate(wanted) {
    const names = [wanted, wanted.replace(/^top:/, "")];
    const name = names.find((own) => homes.has(own)) ?? wanted;
    const keys = homes.get(name);
    if (!keys) return false;
    if (!keys.has(this.menu.value)) this.open([...keys][0]);
    const shape = this.#shapeOf(name);
    for (const other of this.shapes) other.classList.toggle("found", other === shape);
    if (shape) this.select(shape);
    return Boolean(shape);
  }
}

findSheets();
customElements.define("dfm-diagram", Diagram);
