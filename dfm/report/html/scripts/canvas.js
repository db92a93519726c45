// <dfm-canvas>: a drawing that the reader pans and zooms. The Panzoom library does the gestures.

const { Panzoom } = /** @type {{ Panzoom: typeof import("@panzoom/panzoom").default }} */ (
  /** @type {unknown} */ (globalThis)
);
const MARGIN = 16;
/** The pixels to a point that a fitted drawing gets at most, and the fewest at which it can be read. */
const NATURAL = 1.5;
const LEGIBLE = 0.75;

/** @typedef {{ x: number, y: number, width: number, height: number }} Box */

export class Canvas extends HTMLElement {
  #stage = document.createElement("div");
  #panzoom = /** @type {ReturnType<typeof Panzoom>} */ ({});
  #pressed = { x: 0, y: 0 };
  #fitted = "";

  connectedCallback() {
    this.append(this.#stage);
    this.#panzoom = Panzoom(this.#stage, {
      canvas: true,
      cursor: "grab",
      minScale: 0.01,
      maxScale: 6,
      step: 0.5,
      handleStartEvent: () => {},
    });
    // The wheel scrolls the page, until the reader has chosen to work in the drawing.
    this.addEventListener("wheel", (event) => {
      if (event.ctrlKey || this.matches(":focus-within")) this.#panzoom.zoomWithWheel(event);
    });
    this.addEventListener("pointerdown", (event) => {
      this.#pressed = event;
    });
    this.addEventListener(
      "click",
      (event) => {
        const moved = Math.hypot(event.x - this.#pressed.x, event.y - this.#pressed.y);
        if (event.detail && moved > 4) event.stopPropagation();
      },
      true,
    );
    this.addEventListener("scroll", () => this.scrollTo(0, 0));
  }

  disconnectedCallback() {
    this.#panzoom.destroy();
  }

  get #place() {
    return JSON.stringify([this.#panzoom.getPan(), this.#panzoom.getScale()]);
  }

  /** Whether the reader has panned or zoomed since the drawing was fitted. */
  get isMoved() {
    return Boolean(this.#fitted) && this.#fitted !== this.#place;
  }

  get svg() {
    return /** @type {SVGSVGElement} */ (this.#stage.firstChild);
  }

  /** @param {SVGSVGElement} svg */
  show(svg) {
    svg.style.width = `${svg.viewBox.baseVal.width}px`;
    svg.style.height = `${svg.viewBox.baseVal.height}px`;
    this.#stage.replaceChildren(svg);
  }

  /** The box around some shapes, or the whole drawing. @param {Element[]} shapes @returns {Box} */
  #around(shapes) {
    if (!shapes.length) return this.svg.viewBox.baseVal;
    const whole = this.svg.getBoundingClientRect();
    const scale = whole.width / this.svg.viewBox.baseVal.width;
    const boxes = shapes.map((shape) => shape.getBoundingClientRect());
    const [left, top] = [
      Math.min(...boxes.map((b) => b.left)),
      Math.min(...boxes.map((b) => b.top)),
    ];
    return {
      x: (left - whole.left) / scale,
      y: (top - whole.top) / scale,
      width: (Math.max(...boxes.map((b) => b.right)) - left) / scale,
      height: (Math.max(...boxes.map((b) => b.bottom)) - top) / scale,
    };
  }

  /** Put the middle of a box in the middle of the view. @param {Box} box @param {number} scale */
  #centre(box, scale) {
    const { width, height } = this.svg.viewBox.baseVal;
    this.#panzoom.zoom(scale);
    this.#panzoom.pan(
      (this.clientWidth - width) / 2 / scale - (box.x + box.width / 2 - width / 2),
      (this.clientHeight - height) / 2 / scale - (box.y + box.height / 2 - height / 2),
    );
    // Panzoom pans to its start a moment after it is made.
    const { x: startX, y: startY } = this.#panzoom.getPan();
    this.#panzoom.setOptions({ startX, startY });
  }

  /**
   * Show the whole drawing, or if that is small, some shapes. If they could not then be read, show those around the `anchor`.
   * @param {Element[]} shapes @param {Element} [anchor]
   */
  fit(shapes = [], anchor = undefined) {
    const [across, down] = [this.clientWidth - 2 * MARGIN, this.clientHeight - 2 * MARGIN];
    const fitting = (/** @type {Box} */ own) =>
      Math.min(NATURAL, across / own.width, down / own.height);
    const box = this.#around(fitting(this.#around([])) < 1 ? shapes : []);
    const whole = fitting(box);
    const scale = anchor && whole < LEGIBLE ? 1 : whole;
    const near = anchor ? this.#around([anchor]) : box;
    /** @type {(start: number, size: number, middle: number, room: number) => number} */
    const within = (start, size, middle, room) =>
      size <= room
        ? start + size / 2
        : Math.min(Math.max(middle, start + room / 2), start + size - room / 2);
    const x = within(box.x, box.width, near.x + near.width / 2, across / scale);
    const y = within(box.y, box.height, near.y + near.height / 2, down / scale);
    this.#centre({ x, y, width: 0, height: 0 }, scale);
    this.#fitted = this.#place;
  }

  /** Bring a shape into view, at a size that can be read. @param {Element} shape */
  reveal(shape) {
    const [own, view] = [shape.getBoundingClientRect(), this.getBoundingClientRect()];
    const inside =
      own.left >= view.left &&
      own.right <= view.right &&
      own.top >= view.top &&
      own.bottom <= view.bottom;
    const scale = this.#panzoom.getScale();
    if (!inside || scale < 0.9) this.#centre(this.#around([shape]), Math.max(scale, 1.1));
  }

  /** About the middle of the view. @param {number} factor */
  zoom(factor) {
    const { left, top, width, height } = this.getBoundingClientRect();
    const middle = { clientX: left + width / 2, clientY: top + height / 2 };
    this.#panzoom.zoomToPoint(this.#panzoom.getScale() * factor, middle);
  }

  /** By so many pixels. @param {number} x @param {number} y */
  move(x, y) {
    const scale = this.#panzoom.getScale();
    this.#panzoom.pan(x / scale, y / scale, { relative: true });
  }
}

customElements.define("dfm-canvas", Canvas);
