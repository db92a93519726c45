// Beside the diagram: the top events at this step, what can be chosen, and what changed and why.

/** @typedef {import("./stepper.js").Moment} Moment */

const stepper = /** @type {HTMLElement} */ (document.querySelector("dfm-stepper"));
const panel = /** @type {HTMLElement} */ (stepper.querySelector(".panel"));
const field = (/** @type {string} */ name) =>
  /** @type {HTMLInputElement} */ (panel.querySelector(`input[name=${name}]`));
/** The rows of a list, and the top events before the rest are folded. The filter finds any other. */
const [MOST_ROWS, MOST_TOPS] = [150, 6];
const ORDER = { input: 0, fault: 1, chance: 2 };
/** @type {Moment | null} */
let moment = null;

/** @param {string} tag @param {string} className @param {(Node | string)[]} children */
function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

/** A name that is typed in full stands for that node, or that instance. @param {Moment} now */
function filterOf({ nodes }) {
  const text = field("filter").value.trim();
  const isInside = (/** @type {string} */ name) => name === text || name.startsWith(`${text}.`);
  if (nodes.some(({ name }) => isInside(name))) return isInside;
  const words = text.toLowerCase().split(/\s+/);
  return (/** @type {string} */ name, label = "") =>
    words.every((word) => `${name} ${label}`.toLowerCase().includes(word));
}

/** @template T @param {string} part @param {T[]} items @param {(item: T) => HTMLElement} row @param {string} none */
function fill(part, items, row, none, most = MOST_ROWS) {
  const rest = items.length > most ? `${items.length - most} more. The filter finds them.` : "";
  const remark = items.length ? rest : none;
  panel
    .querySelector(part)
    ?.replaceChildren(...items.slice(0, most).map(row), remark && element("p", "more", remark));
}

/** @param {Moment["tops"][number]} top @param {boolean} isTimed */
function topRow({ name, title, verdict, condition }, isTimed) {
  const [since, state = "unknown"] = verdict ?? [];
  const words = {
    happened: isTimed ? `happened by step ${since}` : "happens",
    excluded: isTimed ? `ruled out by step ${since}` : "does not happen",
    holds: "holds now",
    open: "not so far",
    unknown: "cannot be stepped",
  }[state];
  const proviso = {
    happened: "",
    excluded: "Its condition fails, so this history does not count for it.",
    holds: "Its condition holds so far.",
    open: "Its condition is not settled.",
    unknown: "Its condition cannot be stepped.",
  }[condition ?? "happened"];
  const look = condition === "excluded" ? "excluded" : state;
  const row = element(
    "div",
    "row",
    element("span", "name", title),
    element("span", `outcome ${look}`, words),
  );
  row.append(proviso && element("small", "", proviso));
  row.dataset.name = name;
  return row;
}

/** @param {Moment["draws"][number]} draw @param {string} label */
function drawRow({ name, offer }, label) {
  const select = Object.assign(document.createElement("select"), { name, ariaLabel: name });
  for (const [state, chance, meaning] of offer.outcomes) {
    select.add(
      new Option(`${state}${meaning && ` (${meaning})`}${chance && ` · ${chance}`}`, state),
    );
  }
  select.selectedIndex = offer.taken;
  select.onchange = () => {
    const detail = {
      node: name,
      offer,
      outcome: select.selectedIndex,
      held: field("held").checked,
    };
    select.dispatchEvent(new CustomEvent("dfm-choose", { detail, bubbles: true }));
  };
  const remarks = [
    offer.kind === "input" && "free",
    offer.once && moment?.isTimed && "once",
    offer.when,
    label,
  ];
  const remark = remarks.filter(Boolean).join("; ");
  const title = element("span", "name", name, element("small", "", remark));
  title.title = remark;
  return element("label", `row ${offer.taken ? "taken" : ""}`, title, select);
}

/** @param {Moment["nodes"][number]} node */
function nodeRow({ name, label, state, meaning, departs, was, reason }) {
  const link = Object.assign(document.createElement("a"), { href: "#model", textContent: name });
  link.title = `${label && `${label}. `}Go to the definition`;
  link.onclick = (event) => {
    event.preventDefault();
    link.dispatchEvent(new CustomEvent("dfm-define", { detail: name, bubbles: true }));
  };
  const now = element("b", departs ? "departs" : "", state, meaning && ` (${meaning})`);
  const row = element(
    "div",
    "row",
    element("span", "name", link),
    element("span", "", was && `${was} → `, now),
  );
  row.append(reason && element("small", "", reason));
  row.dataset.name = name;
  return row;
}

function show() {
  if (!moment) {
    for (const part of [".tops", ".draws", ".nodes"]) panel.querySelector(part)?.replaceChildren();
    return;
  }
  const { nodes, draws, tops, isTimed } = moment;
  const [matches, isFiltered] = [filterOf(moment), Boolean(field("filter").value.trim())];
  const focused = panel.querySelector("select:focus")?.getAttribute("name");
  const labels = new Map(nodes.map(({ name, label }) => [name, label]));
  const isQuiet = (/** @type {Moment["tops"][number]} */ top) =>
    Number(!["happened", "holds"].includes(top.verdict?.[1] ?? "") || top.condition === "excluded");
  const named = tops.filter(({ name }) => matches(name));
  const many = [...(named.length ? named : tops)].sort(
    (a, b) => Number(b.isAsked) - Number(a.isAsked) || isQuiet(a) - isQuiet(b),
  );
  fill(
    ".tops",
    tops.length > MOST_TOPS ? many : tops,
    (top) => topRow(top, isTimed),
    "",
    MOST_TOPS,
  );
  fill(
    ".draws",
    draws
      .filter(({ name }) => matches(name, labels.get(name)))
      .sort((a, b) => ORDER[a.offer.kind] - ORDER[b.offer.kind]),
    (draw) => drawRow(draw, labels.get(draw.name) ?? ""),
    isFiltered ? "None matches the filter." : "Nothing is drawn or free at this step.",
  );
  const isWanted = (/** @type {Moment["nodes"][number]} */ own) =>
    field("every").checked || isFiltered || (isTimed ? own.was : own.departs);
  fill(
    ".nodes",
    nodes.filter((own) => isWanted(own) && matches(own.name, own.label)),
    nodeRow,
    isFiltered ? "None matches the filter." : "Nothing.",
  );
  [...panel.querySelectorAll("select")]
    .find((own) => own.name === focused)
    ?.focus({ preventScroll: true });
}

stepper.addEventListener("dfm-moment", (event) => {
  moment = /** @type {CustomEvent<Moment | null>} */ (event).detail;
  show();
});
for (const name of ["filter", "every"]) field(name).addEventListener("input", show);

// While a history is shown, a click on a shape picks out its node, and a second click lets it go.
stepper.querySelector("dfm-diagram")?.addEventListener("dfm-define", (event) => {
  const name = /** @type {CustomEvent<string>} */ (event).detail;
  if (!moment?.nodes.some((own) => own.name === name)) return;
  event.stopPropagation();
  field("filter").value = field("filter").value === name ? "" : name;
  show();
});
