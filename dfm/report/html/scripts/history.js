// <dfm-history>: the nodes' states against time, in the history of one implicant.
//
// It is a table with a column for each stretch of steps in which nothing changes. A column is as wide as its
// time asks, but never too narrow for its words.

/** @typedef {[first: number, last: number, state: string, departs: number, isLiteral: number, label: string]} Run */
/**
 * What ways.py writes. Numbers in a row are positions in the lists of nodes, lanes and reasons.
 * @typedef {object} Data
 * @property {string} top
 * @property {string} topTitle
 * @property {string} noun
 * @property {number} skipped
 * @property {string} meaning
 * @property {[start: number, end: number, length: number, unit: string]} time
 * @property {[name: string, label: string][]} nodes
 * @property {[node: number, draw: string, runs: Run[]][]} lanes
 * @property {[steps: string, node: string, state: string, because: string][]} reasons
 * @property {{ lanes: number[], nodes: number[], edges: [number, number][], lastCauses: number[],
 *   reached: number | null, reasons: number[], choices?: Choice[] }[]} rows
 */
/** @typedef {{ node: string, step: number, outcome: string, held: boolean, draw: string }} Choice */
/** @typedef {{ key: string, name: string, label: string, runs: Run[] }} Lane */
/** @typedef {[first: number, last: number]} Column */

/** The letters that fit across paper beside the names, and the most such parts that are printed. */
const [PAPER, MOST_PRINTED] = [88, 6];
/** A longer label of a state would widen its column, so it is shown only on hover. */
const LONGEST_LABEL = 12;
/** The columns on each side of the current step, in a history that is stepped through. */
const NEAR = 30;

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag @param {Partial<HTMLElementTagNameMap[K]>} properties @param {(Node | string)[]} children
 */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** @param {Lane[]} lanes @param {Data["time"]} time @returns {Column[]} */
function columnsOf(lanes, [start]) {
  const cuts = lanes.flatMap((lane) => lane.runs.flatMap(([first, last]) => [first, last + 1]));
  const steps = [...new Set([start, start + 1, ...cuts])].sort((a, b) => a - b);
  return steps.slice(1).map((next, n) => [steps[n], next - 1]);
}

/** @param {Column} column @param {(step: number) => number} measure */
const stretch = ([first, last], measure) =>
  first === last ? `${measure(first)}` : `${measure(first)} to\u00a0${measure(last)}`;

/** @param {Lane} lane @param {Column[]} columns */
function laneRow({ key, name, label, runs }, columns) {
  const link = element("a", { href: "#model", title: "Go to the definition" }, name);
  link.addEventListener("click", (event) => {
    event.preventDefault();
    link.dispatchEvent(new CustomEvent("dfm-define", { detail: key, bubbles: true }));
  });
  const row = element(
    "tr",
    {},
    element(
      "th",
      { scope: "row", title: `${name} ${label}` },
      link,
      " ",
      element("small", {}, label),
    ),
  );
  row.dataset.name = key;
  let [position, previous] = [0, /** @type {Run | undefined | null} */ (null)];
  for (const [first, last] of columns) {
    while (runs[position]?.[1] < first) position += 1;
    const run = runs[position]?.[0] <= first ? runs[position] : undefined;
    const cell = run === previous ? row.cells[row.cells.length - 1] : row.insertCell();
    if (run === previous) cell.colSpan += 1;
    else if (run) {
      cell.className = `${run[3] ? "departs" : "usual"}${run[4] ? " literal" : ""}`;
      const meaning = run[5] && ` (${run[5]})`;
      cell.append(element("span", {}, run[2] + (meaning.length > LONGEST_LABEL ? "" : meaning)));
      cell.dataset.first = `${first}`;
      cell.title = `${name} is ${run[2]}${meaning} at step ${stretch([run[0], run[1]], Number)}`;
    }
    cell.dataset.last = `${last}`;
    previous = run;
  }
  return row;
}

/** @param {Lane[]} lanes @param {Column[]} columns @param {Data["time"]} time */
function chart(lanes, columns, [start, end, length, unit]) {
  const steps = columns[columns.length - 1][1] - columns[0][0] + 1;
  /** @type {(title: string, measure: (step: number) => number) => HTMLElement} */
  const axis = (title, measure) => {
    const cells = columns.map((column) => {
      const cell = element("th", { scope: "col" }, stretch(column, measure));
      cell.dataset.first = `${column[0]}`;
      cell.style.width = `${(80 * (column[1] - column[0] + 1)) / steps}%`;
      return cell;
    });
    return element("tr", {}, element("th", { scope: "row" }, title), ...cells);
  };
  const hours = (/** @type {number} */ step) => Number(((step - start) * length).toPrecision(10));
  const axes = start === end ? [] : [axis("Step", Number)];
  if (unit && start < end && (length !== 1 || start)) axes.push(axis(`Time, ${unit}`, hours));
  const body = element("tbody", {}, ...lanes.map((lane) => laneRow(lane, columns)));
  return element("table", {}, element("thead", {}, ...axes), body);
}

/** The columns in parts that fit across paper. @param {Lane[]} lanes @param {Column[]} columns */
function forPaper(lanes, columns) {
  const parts = [/** @type {Column[]} */ ([])];
  let room = PAPER;
  const positions = new Map(columns.flatMap((column, n) => column.map((step) => [step, n])));
  const widths = columns.map(([, last]) => 4 + `${last}`.length);
  for (const [first, last, state] of lanes.flatMap((lane) => lane.runs)) {
    const [from, to] = [positions.get(first) ?? 0, positions.get(last) ?? 0];
    const each = Math.min(24, state.length + 4) / (to - from + 1);
    for (let n = from; n <= to; n++) widths[n] = Math.max(widths[n], each);
  }
  for (const [n, column] of columns.entries()) {
    const width = widths[n];
    if (width > room) {
      parts.push([]);
      room = PAPER;
    }
    parts[parts.length - 1].push(column);
    room -= width;
  }
  return parts;
}

export class History extends HTMLElement {
  /** @param {Data} data @param {number} rank */
  show(data, rank) {
    const row = data.rows[rank - 1];
    /** @type {Lane[]} */
    const lanes = row.lanes.map((number) => {
      const [node, draw, runs] = data.lanes[number];
      const [name, label] = data.nodes[node];
      return { key: name, name, label: draw || label, runs };
    });
    if (
      row.reached !== null &&
      !lanes.some((lane) => lane.key === data.top && data.time[0] === data.time[1])
    ) {
      const runs = [/** @type {Run} */ ([row.reached, row.reached, "happens", 1, 0, ""])];
      // It comes before the lanes that only hold nominal literals.
      const place = lanes.findLastIndex((lane) => lane.runs.some((run) => run[3])) + 1;
      const lane = { key: `top:${data.top}`, name: data.topTitle, label: "top event", runs };
      lanes.splice(place || lanes.length, 0, lane);
    }
    const columns = columnsOf(lanes, data.time);
    const last = columns[columns.length - 1][1];
    const parts = forPaper(lanes, columns);
    const scroll = element(
      "div",
      { className: "scroll screen-only" },
      chart(lanes, columns, data.time),
    );
    const printed = parts.slice(0, MOST_PRINTED).map((part) => chart(lanes, part, data.time));
    const rest = parts[MOST_PRINTED]
      ? `The steps from ${parts[MOST_PRINTED][0][0]} on are shown only on a screen.`
      : "";
    const reasons = row.reasons.map((number) => {
      const [steps, node, state, because] = data.reasons[number];
      const when = data.time[0] === data.time[1] || !steps ? "" : `Step ${steps}: `;
      return element("li", {}, when, element("code", {}, `${node}=${state}`), `, ${because}`);
    });
    const meaning = row.reached === null ? "The chart shows only the literals." : data.meaning;
    const key = element(
      "p",
      { className: "key" },
      `${meaning} ${last < data.time[1] ? `It is shown up to step ${last}. ` : ""}`,
      element("span", { className: "literal" }, element("span", {}, "In the chosen row")),
      element("span", { className: "departs" }, element("span", {}, "Departs from nominal")),
      element(
        "span",
        { className: "screen-only" },
        " In the diagram, a node of the path that stays nominal is white.",
      ),
    );
    const why = element(
      "details",
      { className: "screen-only" },
      element("summary", {}, "Why each state arises"),
      element("ul", {}, ...reasons),
    );
    const detail = { choices: row.choices, step: row.reached };
    const onclick = () =>
      this.dispatchEvent(new CustomEvent("dfm-step", { detail, bubbles: true }));
    const step = element("button", { className: "screen-only", onclick }, "Step through it");
    this.classList.toggle("static", data.time[0] === data.time[1]);
    this.replaceChildren(
      element(
        "h4",
        { role: "status" },
        `${data.noun} ${data.skipped + rank}`,
        row.choices ? step : "",
      ),
      key,
      scroll,
      element("div", { className: "paper-only" }, ...printed, rest),
      reasons.length ? why : "",
    );
  }

  /** Show some lanes around a step, which gets a column of its own. @param {Lane[]} lanes @param {Data["time"]} time @param {number} step */
  showAround(lanes, time, step) {
    const now = {
      key: "",
      name: "",
      label: "",
      runs: [/** @type {Run} */ ([step, step, "", 0, 0, ""])],
    };
    const first = lanes[0]?.runs[0][0] ?? step;
    const all = columnsOf([...lanes, now], [first, time[1], time[2], time[3]]);
    const at = all.findIndex((column) => column[0] === step);
    const table = chart(lanes, all.slice(Math.max(0, at - NEAR), at + NEAR + 1), time);
    const scroll = element("div", { className: "scroll" }, table);
    const top = this.firstElementChild?.scrollTop ?? 0;
    this.replaceChildren(scroll);
    const heads = [...table.querySelectorAll(`thead [data-first="${step}"]`)];
    for (const head of heads) head.ariaCurrent = "step";
    const left = /** @type {HTMLElement | undefined} */ (heads[0])?.offsetLeft ?? 0;
    scroll.scrollTo(left - scroll.clientWidth / 2, top);
  }

  /** Scroll to the first fault. It lays the page out, so it waits until the chart is to be seen. */
  settle() {
    const scroll = /** @type {HTMLElement} */ (this.querySelector(".scroll"));
    const first = /** @type {HTMLElement | null} */ (scroll.querySelector(".departs.literal"));
    scroll.scrollLeft = (first?.offsetLeft ?? 0) - scroll.clientWidth / 2;
    const isCut =
      scroll.scrollWidth > scroll.clientWidth + 2 || scroll.scrollHeight > scroll.clientHeight + 2;
    if (isCut)
      this.firstChild?.appendChild(
        element("small", { className: "screen-only" }, " Scroll the chart for the rest."),
      );
  }
}

customElements.define("dfm-history", History);
