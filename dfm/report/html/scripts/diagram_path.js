// Lights a path in a diagram that is sent "dfm-light", on every sheet that the reader then opens.

/** @typedef {import("./diagram.js").Diagram} Diagram */
/** @typedef {{ nodes: string[], departing: string[], edges: [string, string][], top: string }} Path */

/** @type {WeakMap<Diagram, Path>} */
const paths = new WeakMap();

/** The names of the instances that may hold a node. @param {string} name */
const owners = (name) => [...name.matchAll(/\./g)].map((match) => name.slice(0, match.index));

/** An event tree's changed copy of an event is drawn as that event. @param {string} name */
const asWritten = (name) => [name, name.replace(/ \[.*\]$/, "")];

/** @param {Diagram} diagram @param {Path} path */
function light({ shapes, canvas }, { nodes, departing, edges, top }) {
  const closed = new Set(shapes.map((shape) => shape.matches(".module") && shape.dataset.name));
  /** @param {string} name */
  const drawnAs = (name) => [...asWritten(name), ...owners(name).filter((own) => closed.has(own))];
  const names = new Set([`top:${top}`, ...nodes.flatMap(drawnAs)]);
  const filled = new Set([`top:${top}`, ...departing.flatMap(drawnAs)]);
  const pairs = new Set(
    edges.flatMap(([from, to]) =>
      drawnAs(from).flatMap((a) => drawnAs(to).map((b) => JSON.stringify([a, b]))),
    ),
  );
  for (const edge of /** @type {NodeListOf<SVGGElement>} */ (canvas.querySelectorAll(".edge"))) {
    const { from, to, tops } = edge.dataset;
    const isLit = tops ? JSON.parse(tops).includes(top) : pairs.has(JSON.stringify([from, to]));
    edge.classList.toggle("lit", isLit);
  }
  for (const shape of shapes) {
    // A formula on a branch of an event tree is lit with its branch.
    const tops = shape.parentElement?.dataset.tops;
    shape.classList.toggle(
      "lit",
      tops ? JSON.parse(tops).includes(top) : names.has(shape.dataset.name ?? ""),
    );
    const name = shape.dataset.name ?? "";
    shape.classList.toggle("nominal", !tops && names.has(name) && !filled.has(name));
  }
  canvas.classList.add("dimmed");
  canvas.dispatchEvent(new Event("dfm-lit", { bubbles: true }));
}

document.addEventListener("dfm-sheet", ({ target }) => {
  const diagram = /** @type {Diagram} */ (target);
  const path = paths.get(diagram);
  if (path) light(diagram, path);
});

document.addEventListener("dfm-light", (event) => {
  const diagram = /** @type {Diagram} */ (event.target);
  const path = /** @type {CustomEvent<Path>} */ (event).detail;
  const names = [`top:${path.top}`, path.top, ...path.nodes.flatMap(asWritten)];
  const keys = new Set(names.flatMap((name) => [...(diagram.homes.get(name) ?? [])]));
  for (const option of diagram.menu.options) {
    option.label = `${keys.has(option.value) ? "◆ " : ""}${option.text}`;
  }
  // The sheet that the reader has opened stays, while it has a part of the path.
  const stays = paths.has(diagram) && keys.has(diagram.menu.value);
  paths.set(diagram, path);
  diagram.open(stays ? diagram.menu.value : ([...keys][0] ?? diagram.menu.value));
});
