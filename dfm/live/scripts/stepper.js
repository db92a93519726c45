// <dfm-stepper>: one history that the reader chooses, and the step of it that is shown.
//
// The server works out many steps at once, so moving among them asks nothing. It sends itself "dfm-moment" with
// the step that is to be shown, or with null, and is sent "dfm-choose" by stepper_panel.js.

/** @typedef {import("../../report/html/scripts/history.js").Choice} Choice */
/** @typedef {import("../../report/html/scripts/history.js").Run} Run */
/** @typedef {import("../../report/html/scripts/history.js").History} History */
/** @typedef {"happened" | "excluded" | "holds" | "open"} Verdict */
/**
 * @typedef {object} Offer
 * @property {"input" | "fault" | "chance"} kind
 * @property {boolean} once
 * @property {string} when
 * @property {[state: string, chance: string, label: string][]} outcomes
 * @property {number} taken
 */
/**
 * What steps.py writes. The runs cover the `steps`, and a verdict lasts from its step until the next.
 * @typedef {object} Stepped
 * @property {[start: number, end: number, length: number, unit: string]} time
 * @property {[first: number, last: number]} steps
 * @property {{ name: string, label: string, runs: Run[], reasons: [number, number, string][] }[]} nodes
 * @property {{ name: string, runs: [number, number, Offer][] }[]} draws
 * @property {{ name: string, title: string, isAsked: boolean, verdicts: [number, Verdict][] | null, hasCondition: boolean,
 *   conditions: [number, Verdict][] | null }[]} tops
 * @property {boolean[]} applied
 */
/**
 * One step. A node `was` in another state at the step before, or else that is empty.
 * @typedef {object} Moment
 * @property {number} step
 * @property {boolean} isTimed
 * @property {{ name: string, label: string, state: string, meaning: string, departs: boolean, was: string, reason: string }[]} nodes
 * @property {{ name: string, offer: Offer }[]} draws
 * @property {{ name: string, title: string, isAsked: boolean, verdict?: [number, Verdict], condition?: Verdict | "unknown" }[]} tops
 */

const connection = /** @type {import("./connection.js").Connection} */ (
  document.querySelector("dfm-connection")
);
/** The choices that are listed before the rest are folded, and the lanes of the chart. */
const [MOST_CHOICES, MOST_LANES] = [8, 60];
/** The stretches of a long mission that one search for a change goes through. Each starts from the first step. */
const MOST_STRETCHES = 5;

/** @template {[number, number, ...unknown[]]} T @param {T[]} runs @param {number} step */
const at = (runs, step) => runs.find((run) => run[0] <= step && step <= run[1]);

/** @param {Stepped} data @param {number} step @returns {Moment} */
function momentOf({ nodes, draws, tops, time }, step) {
  /** @param {[number, Verdict][] | null} verdicts */
  const latest = (verdicts) => verdicts?.findLast(([since]) => since <= step);
  return {
    step,
    isTimed: time[0] < time[1],
    nodes: nodes.map(({ name, label, runs, reasons }) => {
      const [, , state = "", departs, , meaning = ""] = at(runs, step) ?? [];
      const before = at(runs, step - 1)?.[2] ?? state;
      const [was, reason] = [before === state ? "" : before, at(reasons, step)?.[2] ?? ""];
      return { name, label, state, meaning, departs: Boolean(departs), was, reason };
    }),
    draws: draws.flatMap(({ name, runs }) => {
      const offer = at(runs, step)?.[2];
      return offer ? [{ name, offer }] : [];
    }),
    tops: tops.map(({ name, title, isAsked, verdicts, hasCondition, conditions }) => ({
      name,
      title,
      isAsked,
      verdict: latest(verdicts),
      condition: hasCondition ? (latest(conditions)?.[1] ?? "unknown") : undefined,
    })),
  };
}

class Stepper extends HTMLElement {
  /** @type {{ isOn: boolean, step: number | null, choices: Choice[] }} */
  #own = connection.recall("history") ?? { isOn: false, step: null, choices: [] };
  /** @type {Stepped | undefined} */
  #data;
  #steps = [0, 0];
  #top = "";
  #listsAll = false;
  #stretches = 0;

  /** @param {string} name */
  #part(name) {
    return /** @type {HTMLInputElement} */ (this.querySelector(`.controls [name=${name}]`));
  }

  get #step() {
    return Math.min(Math.max(this.#own.step ?? this.#steps[0], this.#steps[0]), this.#steps[1]);
  }

  connectedCallback() {
    /** @type {(name: string, act: (detail: CustomEvent["detail"]) => void) => void} */
    const on = (name, act) =>
      document.addEventListener(name, (event) => act(/** @type {CustomEvent} */ (event).detail));
    on("dfm-model", ({ steps }) => {
      this.#steps = steps;
      this.#ask();
    });
    on("dfm-top", (top) => {
      if (top === this.#top) return;
      this.#top = top;
      this.#ask();
    });
    on("dfm-message", ({ history }) => history && this.#take(history));
    on("dfm-choose", (choice) => this.#choose(choice));
    on("dfm-step", (detail) => {
      const { choices, step } = structuredClone(detail);
      this.#own = {
        isOn: true,
        choices,
        step: choices.find((/** @type {Choice} */ own) => own.step > this.#steps[0])?.step ?? step,
      };
      this.#ask();
      this.scrollIntoView();
      this.#part("forward").focus({ preventScroll: true });
    });
    this.#part("toggle").onclick = () => {
      this.#own.isOn = !this.#own.isOn;
      this.#ask();
      if (this.#own.isOn) this.scrollIntoView({ behavior: "smooth" });
    };
    /** @type {Record<string, () => number>} */
    const moves = {
      first: () => this.#steps[0],
      back: () => this.#step - 1,
      forward: () => this.#step + 1,
      last: () => this.#steps[1],
    };
    for (const [name, move] of Object.entries(moves))
      this.#part(name).onclick = () => this.#go(move());
    this.#part("change").onclick = () => this.#seek(MOST_STRETCHES);
    this.#part("step").onchange = () => this.#go(Math.round(Number(this.#part("step").value)));
    this.#part("slider").oninput = () => this.#go(Number(this.#part("slider").value));
    this.querySelector("dfm-history")?.addEventListener("click", ({ target }) => {
      const step = /** @type {Element} */ (target)
        .closest("[data-first]")
        ?.getAttribute("data-first");
      if (step) this.#go(Number(step));
    });
  }

  /** Go to the next step at which a node changes or a top event happens. @param {number} stretches how many more to ask for */
  #seek(stretches) {
    const [step, data] = [this.#step, this.#data];
    if (!data) return;
    const changes = data.nodes.map(({ runs }) => {
      const now = at(runs, step)?.[2];
      return runs.find((run) => run[0] > step && run[2] !== now)?.[0] ?? Infinity;
    });
    const events = data.tops.map(
      ({ verdicts }) =>
        verdicts?.find(
          ([since, own]) => since > step && ["happened", "holds"].includes(own),
        )?.[0] ?? Infinity,
    );
    const next = [...changes, ...events].reduce((a, b) => Math.min(a, b), Infinity);
    this.#go(Math.min(next, data.steps[1]));
    if (next < Infinity) return;
    if (stretches && data.steps[1] < this.#steps[1]) {
      this.#ask();
      this.#stretches = stretches;
    } else this.#part("elapsed").value += " (no change up to here)";
  }

  /** @param {{ node: string, offer: Offer, outcome: number, held: boolean }} chosen */
  #choose({ node, offer, outcome, held }) {
    offer.taken = outcome; // The menu keeps it until the answer comes.
    const step = offer.once ? this.#steps[0] : this.#step;
    const others = this.#own.choices.filter((own) => own.node !== node || own.step !== step);
    const endsHold = others.findLast((own) => own.node === node && own.step < step)?.held;
    const choice = {
      node,
      step,
      outcome: offer.outcomes[outcome][0],
      held: held && outcome > 0 && !offer.once,
      draw: "",
    };
    this.#own.choices = [...others, ...(outcome || endsHold ? [choice] : [])].sort(
      (a, b) => a.step - b.step,
    );
    this.#ask();
  }

  #ask() {
    const { isOn, choices } = this.#own;
    this.#stretches = 0;
    this.classList.toggle("on", isOn);
    this.#part("toggle").textContent = isOn ? "Hide the history" : "Step through a history";
    if (isOn) connection.ask("history", { choices, step: this.#step, top: this.#top });
    else connection.cancel("history", "dropped");
    if (!isOn) this.#data = undefined;
    this.#list([]);
    this.#show();
  }

  /** An implicant's choices name their draws. Those that apply are kept as the reader's own, and the rest make no difference. @param {Stepped} data */
  #take(data) {
    const isSettled = (/** @type {Choice} */ own) => own.step <= data.steps[1];
    const idle = this.#own.choices.filter(
      (own, n) => !data.applied[n] && (isSettled(own) || own.step > data.time[1]),
    );
    const dropped = new Set(idle.filter((own) => own.draw));
    this.#own.choices = this.#own.choices.filter((own) => !dropped.has(own));
    for (const own of this.#own.choices.filter(isSettled)) own.draw = "";
    this.#data = data;
    this.#list(idle);
    if (this.#stretches) this.#seek(this.#stretches - 1);
    else this.#go(this.#step);
  }

  /** Whether the data has a step, and the one before it. @param {number} step */
  #knows(step) {
    const [first, last] = this.#data?.steps ?? [0, -1];
    return step <= last && (step > first || (step === first && first === this.#steps[0]));
  }

  /** @param {number} step */
  #go(step) {
    this.#own.step = step;
    this.#stretches = 0;
    if (this.#knows(this.#step)) this.#show();
    else this.#ask();
  }

  /** @param {Choice[]} idle those that no draw took */
  #list(idle) {
    const { choices } = this.#own;
    /** @param {string} textContent @param {string} className @param {string} title @param {() => void} onclick */
    const button = (textContent, className, title, onclick) =>
      Object.assign(document.createElement("button"), { textContent, className, title, onclick });
    /** @param {Choice[]} kept */
    const keep = (kept) => {
      this.#own.choices = kept;
      this.#ask();
      this.#part("toggle").focus({ preventScroll: true });
    };
    const shown = choices.filter(
      (own, n) => this.#listsAll || n < MOST_CHOICES || idle.includes(own),
    );
    const chips = shown.map((own) => {
      const when = this.#steps[0] < this.#steps[1] ? `@${own.step}` : "";
      const words = `${own.node}${when}=${own.outcome}${own.held ? ", held" : ""}`;
      const undo = () => keep(choices.filter((other) => other !== own));
      if (!idle.includes(own)) return button(words, "chip", `Undo ${words}`, undo);
      const why =
        "The node has no draw with this outcome at that step. Click to remove the choice.";
      return button(`${words} does not apply`, "chip idle", why, undo);
    });
    const more = button(`${choices.length - shown.length} more`, "", "List them all", () => {
      this.#listsAll = true;
      this.#list(idle);
    });
    this.querySelector(".chosen")?.replaceChildren(
      choices.length
        ? "Chosen:"
        : "Nothing is chosen yet, so every input and draw has its nominal outcome.",
      ...chips,
      shown.length < choices.length ? more : "",
      choices.length ? button("Clear", "", "Undo every choice", () => keep([])) : "",
    );
  }

  #show() {
    const [step, [min, max], data] = [this.#step, this.#steps, this.#data];
    connection.remember("history", this.#own);
    this.classList.toggle("static", min === max);
    for (const name of ["step", "slider"])
      Object.assign(this.#part(name), { min, max, value: step });
    for (const name of ["first", "back"]) this.#part(name).ariaDisabled = `${step === min}`;
    for (const name of ["forward", "change", "last"])
      this.#part(name).ariaDisabled = `${step === max}`;
    const [, , length = 0, unit = ""] = data?.time ?? [];
    this.#part("elapsed").value =
      unit && `${Number(((step - min) * length).toPrecision(10))} ${unit}`;
    const moment = data && this.#knows(step) ? momentOf(data, step) : null;
    this.dispatchEvent(new CustomEvent("dfm-moment", { detail: moment }));
    const chart = /** @type {History} */ (this.querySelector("dfm-history"));
    if (!data || !moment?.isTimed) return chart.replaceChildren();
    const departing = data.nodes.filter(({ runs }) => runs.some((run) => run[3]));
    const since = (/** @type {Run[]} */ runs) => runs.find((run) => run[3])?.[0] ?? 0;
    departing.sort((a, b) => since(a.runs) - since(b.runs));
    const moving = [
      ...new Set([...departing, ...data.nodes.filter(({ runs }) => runs.length > 1)]),
    ];
    const lanes = moving.slice(0, MOST_LANES).map((own) => ({ key: own.name, ...own }));
    if (lanes.length) chart.showAround(lanes, data.time, step);
    else chart.replaceChildren("No node changes in this history.");
    if (moving.length > lanes.length)
      chart.append(
        `The chart has the first ${lanes.length} of the ${moving.length} nodes that change or differ.`,
      );
  }
}

customElements.define("dfm-stepper", Stepper);
