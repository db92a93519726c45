// Choosing a row of implicants shows, beside it, its history and its path.

/** @param {HTMLElement} block */
function enhance(block) {
  /** @type {import("./history.js").Data} */
  const data = JSON.parse(block.querySelector("script")?.textContent ?? "");
  const body = /** @type {HTMLElement} */ (block.querySelector("tbody"));
  const history = /** @type {import("./history.js").History} */ (
    document.createElement("dfm-history")
  );
  const diagram = /** @type {import("./diagram.js").Diagram} */ (
    document.createElement("dfm-diagram")
  );
  const rows = () => [
    .../** @type {NodeListOf<HTMLElement>} */ (body.querySelectorAll("tr:not([hidden])")),
  ];
  let chosen = rows().find((row) => row.dataset.rank === block.dataset.chosen) ?? rows()[0];

  function lightPath() {
    if (!diagram.isConnected) block.append(diagram);
    history.settle();
    const row = data.rows[Number(chosen.dataset.rank) - 1];
    const name = (/** @type {number} */ node) => data.nodes[node][0];
    /** @type {[string, string][]} */
    const edges = row.edges.map(([from, to]) => [name(from), name(to)]);
    for (const node of row.lastCauses) edges.push([name(node), `top:${data.top}`]);
    const departing = row.lanes
      .map((lane) => data.lanes[lane])
      .filter(([, , runs]) => runs.some((run) => run[3]))
      .map(([node]) => name(node));
    const detail = { nodes: row.nodes.map(name), departing, edges, top: data.top };
    diagram.dispatchEvent(new CustomEvent("dfm-light", { detail, bubbles: true }));
  }

  /** @param {HTMLElement} row */
  function choose(row) {
    chosen.ariaCurrent = null;
    chosen = row;
    chosen.ariaCurrent = "true";
    block.dataset.chosen = row.dataset.rank;
    history.show(data, Number(row.dataset.rank));
  }

  /** @param {HTMLElement | null | undefined} row */
  function pick(row) {
    if (!row) return;
    choose(row);
    lightPath();
    row.focus();
    block.scrollIntoView({ block: "nearest" });
  }

  for (const row of body.querySelectorAll("tr")) row.tabIndex = 0;
  body.addEventListener("click", ({ target }) =>
    pick(/** @type {Element} */ (target).closest("tr")),
  );
  body.addEventListener("keydown", (event) => {
    const move = { Enter: 0, " ": 0, ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (move === undefined) return;
    event.preventDefault();
    pick(rows()[rows().indexOf(/** @type {HTMLElement} */ (event.target)) + move]);
  });
  diagram.className = "screen-only";
  block.append(history);
  choose(chosen);
  // A report may have hundreds of lists, so a diagram is made only when its list comes near.
  const watcher = new IntersectionObserver(
    (entries) => {
      if (!entries.some((entry) => entry.isIntersecting)) return;
      watcher.disconnect();
      if (!diagram.isConnected) lightPath();
    },
    { rootMargin: "400px" },
  );
  watcher.observe(block);
}

/** @param {Element} root */
function enhanceAll(root) {
  for (const block of root.querySelectorAll(".ways")) enhance(/** @type {HTMLElement} */ (block));
}

enhanceAll(document.body);
document.addEventListener("dfm-content", ({ target }) =>
  enhanceAll(/** @type {Element} */ (target)),
);
