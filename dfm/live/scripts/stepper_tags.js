// Tags each shape of the diagram with its state at the step that is shown.

/** @typedef {import("./stepper.js").Moment} Moment */
/** @typedef {[words: string, look: string]} Tag */

const stepper = /** @type {HTMLElement} */ (document.querySelector("dfm-stepper"));
const diagram = /** @type {import("../../report/html/scripts/diagram.js").Diagram} */ (
  stepper.querySelector("dfm-diagram")
);
/** In points. A tag hangs from its shape's lower edge. */
const [HEIGHT, OVERLAP, PADDING] = [12, 2.5, 4];
/** A longer state is cut short in its tag. The panel has it whole. */
const LONGEST = 22;
const VERDICTS = {
  happened: "happened",
  holds: "holds now",
  open: "not so far",
  excluded: "ruled out",
};
/** @type {Moment | null} */
let moment = null;

/** @param {string} tag @param {Record<string, string | number>} attributes */
function drawn(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, `${value}`);
  return made;
}

/** The tags of nodes and top events, by their shapes' names. @param {Moment} now */
function tagsOf({ nodes, tops }) {
  /** @type {Map<string, Tag>} */
  const tags = new Map();
  for (const { name, verdict, condition } of tops) {
    if (!verdict) continue;
    const words = condition === "excluded" ? "condition fails" : VERDICTS[verdict[1]];
    const tag = /** @type {Tag} */ ([words, condition === "excluded" ? "" : verdict[1]]);
    tags.set(`top:${name}`, tag);
  }
  for (const { name, state, departs, was } of nodes) {
    tags.set(name, [state, `${departs ? "departs" : ""} ${was && "changed"}`]);
  }
  return tags;
}

/** A closed module says how many of its nodes differ, or else changed. @param {Moment} now @param {string} name @returns {Tag | undefined} */
function summary({ nodes }, name) {
  const inside = nodes.filter(
    (own) => own.name.startsWith(`${name}.`) || own.name.startsWith(`${name}[`),
  );
  const [departing, changed] = [
    inside.filter((own) => own.departs),
    inside.filter((own) => own.was),
  ];
  const look = `${departing.length ? "departs" : ""} ${changed.length ? "changed" : ""}`;
  if (departing.length)
    return [`${departing.length} differ${departing.length > 1 ? "" : "s"}`, look];
  return inside.length
    ? [changed.length ? `${changed.length} changed` : "as usual", look]
    : undefined;
}

/** A part of a gate, a branch's formula and a top event's condition bear the name of something that has another state. @param {Element} shape */
const isWhole = (shape) =>
  !shape.matches(".unnamed, .formula, [data-name^='top:']:not(:has(.top))");

/** The tags have a layer of their own, so that no shape hides one. */
function show() {
  const [now, { svg }] = [moment, diagram.canvas];
  if (!svg) return;
  svg.querySelector(".tags")?.remove();
  const tags = now ? tagsOf(now) : new Map();
  const overlap = svg.matches(".fault-tree") ? HEIGHT : OVERLAP; // Its boxes are stacked closely.
  const fromScreen = svg.getScreenCTM()?.inverse();
  // Everything is measured before anything is added, which would lay the drawing out again each time.
  const found = diagram.shapes.filter(isWhole).map((shape) => {
    const name = shape.dataset.name ?? "";
    /** @type {Tag | undefined} */
    const tag = now && shape.matches(".module") ? summary(now, name) : tags.get(name);
    const { x, y, width, height } = tag ? shape.getBBox() : new DOMRect();
    const foot = new DOMPoint(x + width / 2, y + height - overlap);
    const place = foot
      .matrixTransform(shape.getScreenCTM() ?? undefined)
      .matrixTransform(fromScreen);
    return { shape, name, tag, place };
  });
  const layer = svg.appendChild(drawn("g", { class: "tags" }));
  const added = found.flatMap(({ shape, name, tag, place: { x, y } }) => {
    shape.classList.toggle("departs", Boolean(tag?.[1].includes("departs")));
    shape.classList.toggle("stateless", Boolean(now && !tag));
    if (!tag) return [];
    const text = /** @type {SVGTextElement} */ (drawn("text", { x, y: y + 9 }));
    text.textContent = tag[0].length > LONGEST ? `${tag[0].slice(0, LONGEST)}…` : tag[0];
    layer.appendChild(drawn("g", { class: `tag ${tag[1]}`, "data-of": name })).append(text);
    return [{ x, y, text }];
  });
  const widths = added.map(({ text }) => text.getComputedTextLength() + 2 * PADDING);
  for (const [n, { x, y, text }] of added.entries()) {
    const width = widths[n];
    text.before(drawn("rect", { x: x - width / 2, y, width, height: HEIGHT, rx: HEIGHT / 2 }));
  }
}

stepper.addEventListener("dfm-moment", (event) => {
  moment = /** @type {CustomEvent<Moment | null>} */ (event).detail;
  show();
});
diagram.addEventListener("dfm-sheet", show);
