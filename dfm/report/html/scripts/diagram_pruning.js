// In a fault tree, a path is a few boxes that lie far apart. So only those are kept, the gaps are closed, and
// the trees that they form are put side by side.
//
// A fault tree's lines are M, H and V commands, from an input up to its gate.

/** @typedef {(position: number) => number} Scale */
/** @typedef {{ boxes: Map<SVGGElement, DOMRect>, edges: SVGGElement[] }} Tree */

const [GAP, REACH] = [16, 3];

/** Moves positions so that no gap between the spans is wider than GAP. @param {[number, number][]} spans @returns {Scale} */
function squeezed(spans) {
  /** @type {[from: number, to: number][]} */
  const gaps = [];
  let reached = 0;
  for (const [start, end] of spans.sort((a, b) => a[0] - b[0])) {
    if (start > reached + GAP) gaps.push([reached + GAP / 2, start - GAP / 2]);
    reached = Math.max(reached, end);
  }
  return (position) =>
    gaps.reduce(
      (moved, [from, to]) => moved - Math.max(0, Math.min(position, to) - from),
      position,
    );
}

/** The points at which a line starts and ends. @param {Element} edge */
function endsOf(edge) {
  const line = /** @type {SVGPathElement} */ (edge.querySelector(".line"));
  return [line.getPointAtLength(0), line.getPointAtLength(line.getTotalLength())];
}

/** The lit edges, those from the unnamed gates that they lead to, and the shapes at their ends, by the trees that they form. @param {SVGSVGElement} svg */
function onPath(svg) {
  const boxes = new Map(
    [.../** @type {NodeListOf<SVGGElement>} */ (svg.querySelectorAll(".shape.lit"))].map(
      (shape) => [shape, shape.getBBox()],
    ),
  );
  /** @type {(point: DOMPoint, name: string | undefined) => SVGGElement | undefined} */
  const shapeAt = ({ x, y }, name) =>
    [...boxes].find(
      ([shape, box]) =>
        shape.dataset.name === name &&
        Math.abs(x - box.x - box.width / 2) <= box.width / 2 + REACH &&
        Math.abs(y - box.y - box.height / 2) <= box.height / 2 + REACH,
    )?.[0];
  const names = new Set([...boxes.keys()].map((shape) => shape.dataset.name));
  const links = [.../** @type {NodeListOf<SVGGElement>} */ (svg.querySelectorAll(".edge"))]
    .filter(
      ({ classList, dataset }) =>
        classList.contains("lit") || (dataset.from === dataset.to && names.has(dataset.to)),
    )
    .map((edge) => {
      const [start, end] = endsOf(edge);
      return {
        edge,
        input: shapeAt(start, edge.dataset.from),
        gate: shapeAt(end, edge.dataset.to),
      };
    });
  const kept = new Set(links.filter(({ edge }) => edge.matches(".lit")));
  for (const { gate } of kept) {
    for (const link of links) if (gate && link.input === gate) kept.add(link);
  }
  const ends = new Set([...kept].flatMap(({ input, gate }) => [input, gate]));
  const met = new Set([...ends].map((shape) => shape?.dataset.name));
  for (const shape of boxes.keys()) {
    // A literal that no edge of the path meets is kept too, once.
    if (!ends.has(shape) && met.has(shape.dataset.name)) boxes.delete(shape);
    met.add(shape.dataset.name);
  }
  const above = new Map([...kept].map(({ input, gate }) => [input, gate]));
  /** @type {Map<SVGGElement | undefined, Tree>} */
  const trees = new Map();
  /** @param {SVGGElement | undefined} shape */
  const treeOf = (shape) => {
    let root = shape;
    while (root && above.get(root)) root = above.get(root);
    /** @type {Tree} */
    const tree = trees.get(root) ?? { boxes: new Map(), edges: [] };
    trees.set(root, tree);
    return tree;
  };
  for (const [shape, box] of boxes) treeOf(shape).boxes.set(shape, box);
  for (const { edge, input, gate } of kept) treeOf(gate ?? input).edges.push(edge);
  return [...trees.values()];
}

/** Closes a tree's gaps, and moves it to the right. Gives its right end. @param {Tree} tree @param {number} left */
function compact({ boxes, edges }, left) {
  const points = edges.flatMap(endsOf);
  const all = [...boxes.values(), ...points.map(({ x, y }) => new DOMRect(x, y))];
  const closed = squeezed(all.map((box) => [box.x, box.x + box.width]));
  const across = (/** @type {number} */ x) => left + closed(x);
  const down = squeezed(all.map((box) => [box.y, box.y + box.height]));
  for (const [shape, { x, y }] of boxes) {
    shape.setAttribute("transform", `translate(${across(x) - x} ${down(y) - y})`);
  }
  for (const edge of edges) {
    const line = /** @type {Element} */ (edge.querySelector(".line"));
    const steps = (line.getAttribute("d") ?? "").replace(
      /([MHV]) ([-\d.]+)(?: ([-\d.]+))?/g,
      (_, command, a, b) =>
        command === "M"
          ? `M ${across(+a)} ${down(+b)}`
          : `${command} ${(command === "H" ? across : down)(+a)}`,
    );
    line.setAttribute("d", steps);
    edge.classList.add("lit");
  }
  return across(Math.max(...all.map((box) => box.x + box.width)));
}

/** @param {import("./canvas.js").Canvas} canvas */
function prune(canvas) {
  const { svg } = canvas;
  const trees = onPath(svg);
  if (!trees.length) return;
  trees.reduce((left, tree) => compact(tree, left), 0);
  svg.replaceChildren(...trees.flatMap(({ boxes, edges }) => [...edges, ...boxes.keys()]));
  const { x, y, width, height } = svg.getBBox();
  svg.setAttribute("viewBox", `0 0 ${x + width + REACH} ${y + height + REACH}`);
  canvas.show(svg);
}

document.addEventListener("dfm-lit", ({ target }) => {
  const canvas = /** @type {import("./canvas.js").Canvas} */ (target);
  const diagram = /** @type {import("./diagram.js").Diagram} */ (canvas.parentElement);
  let choice = diagram.toolbar.querySelector("label");
  if (!choice) {
    const box = Object.assign(document.createElement("input"), { type: "checkbox", checked: true });
    box.addEventListener("change", () => diagram.open(diagram.menu.value));
    choice = diagram.toolbar.appendChild(document.createElement("label"));
    choice.append(box, " Path only");
  }
  choice.hidden = !canvas.svg.matches(".fault-tree");
  if (!choice.hidden && choice.querySelector("input")?.checked) prune(canvas);
});
