// The keyboard in a diagram. Tab enters and leaves it, so a big one is no trap.

/** @type {Record<string, [number, number]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** @param {Element} shape */
function middle(shape) {
  const { x, y, width, height } = shape.getBoundingClientRect();
  return [x + width / 2, y + height / 2];
}

/** @param {SVGGElement[]} shapes @param {Element} from @param {[number, number]} direction */
function nearest(shapes, from, [right, down]) {
  const [x0, y0] = middle(from);
  let [best, least] = [/** @type {SVGGElement | undefined} */ (undefined), Infinity];
  for (const shape of shapes) {
    const [x, y] = middle(shape);
    const ahead = (x - x0) * right + (y - y0) * down;
    const cost = ahead + 3 * Math.abs((x - x0) * down + (y - y0) * right);
    if (ahead > 1 && cost < least) [best, least] = [shape, cost];
  }
  return best;
}

document.addEventListener("keydown", (event) => {
  const target = /** @type {SVGGElement} */ (event.target);
  const diagram = /** @type {import("./diagram.js").Diagram | null | undefined} */ (
    target.closest("dfm-canvas")?.parentElement
  );
  if (!diagram || event.ctrlKey || event.metaKey || event.altKey) return;
  const { shapes, canvas } = diagram;
  const position = shapes.indexOf(target);
  const go = (/** @type {SVGGElement | undefined} */ shape) => shape && diagram.select(shape);
  const arrow = ARROWS[event.key];
  /** @type {Record<string, () => unknown>} */
  const actions = {
    Enter: () => position >= 0 && diagram.activate(target),
    " ": () => position >= 0 && diagram.activate(target),
    Escape: () => diagram.close(),
    PageDown: () => go(shapes[position + 1] ?? shapes[0]),
    PageUp: () => go(shapes.at(position - 1)),
    "+": () => canvas.zoom(1.4),
    "=": () => canvas.zoom(1.4),
    "-": () => canvas.zoom(1 / 1.4),
    0: () => canvas.fit(),
  };
  if (arrow && (event.shiftKey || position < 0)) canvas.move(-80 * arrow[0], -80 * arrow[1]);
  else if (arrow) go(nearest(shapes, target, arrow));
  else if (actions[event.key]) actions[event.key]();
  else return;
  event.preventDefault();
});

document.addEventListener("keyup", ({ key, target }) => {
  const canvas = /** @type {import("./canvas.js").Canvas | null} */ (
    /** @type {Element} */ (target).closest("dfm-canvas")
  );
  if (key === "Tab" && target instanceof SVGGElement) canvas?.reveal(target);
});
