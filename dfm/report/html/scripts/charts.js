// A crosshair on each chart's curves, and their values there. charts.py writes every word and figure.

/**
 * Places are in percent of the picture, from its top left corner.
 * @typedef {[name: number, text: string, height?: number]} Line
 * @typedef {[place: number, when: string, ...lines: Line[]]} Stop
 * @typedef {object} Panel
 * @property {string} title
 * @property {[left: number, top: number, right: number, bottom: number]} box
 * @property {string[]} names
 * @property {Stop[]} stops
 */

/**
 * @param {string} tag
 * @param {string} kind
 * @param {string} text
 */
function element(tag, kind, text = "") {
  return Object.assign(document.createElement(tag), { className: kind, textContent: text });
}

/**
 * The position of the first item whose distance is least.
 * @template T
 * @param {T[]} items
 * @param {(item: T) => number} distance
 */
function nearest(items, distance) {
  const distances = items.map(distance);
  return distances.indexOf(Math.min(...distances));
}

/** @param {HTMLElement} plot */
function attach(plot) {
  /** @type {Panel[]} */
  const panels = JSON.parse(plot.dataset.panels ?? "[]");
  const marks = element("div", "marks screen-only");
  const readout = element("div", "readout screen-only");
  readout.setAttribute("role", "status");
  plot.append(marks, readout);
  let [panel, stop] = [0, 0];

  function show() {
    const { title, box, names, stops } = panels[panel];
    const [place, when, ...lines] = stops[stop];
    const hair = element("div", "hair");
    hair.style.cssText = `left: ${place}%; top: ${box[1]}%; height: ${box[3] - box[1]}%`;
    marks.replaceChildren(hair);
    const list = element("dl", "");
    for (const [name, text, height] of lines) {
      list.append(element("dt", "", names[name]), element("dd", "", text));
      if (height === undefined) continue;
      marks.appendChild(element("div", "dot")).style.cssText = `left: ${place}%; top: ${height}%`;
    }
    const heading = panels.length > 1 ? [element("p", "panel", title)] : [];
    readout.replaceChildren(...heading, element("p", "when", when), list);
    const side = place > 50 ? `right: ${101.5 - place}%` : `left: ${place + 1.5}%`;
    readout.style.cssText = `${side}; top: ${box[1]}%; max-width: ${Math.max(place, 100 - place) - 2}%`;
  }

  function hide() {
    marks.replaceChildren();
    readout.replaceChildren();
  }

  /** @param {PointerEvent} event */
  function point(event) {
    const frame = plot.getBoundingClientRect();
    const x = (100 * (event.clientX - frame.left)) / frame.width;
    const y = (100 * (event.clientY - frame.top)) / frame.height;
    const before = `${panel} ${stop}`;
    panel = nearest(panels, ({ box: [left, top, right, bottom] }) =>
      Math.hypot(Math.max(left - x, 0, x - right), Math.max(top - y, 0, y - bottom)),
    );
    stop = nearest(panels[panel].stops, ([place]) => Math.abs(place - x));
    if (before !== `${panel} ${stop}` || !readout.firstChild) show();
  }

  /** @param {number} step */
  function changePanel(step) {
    const [place] = panels[panel].stops[stop];
    panel = Math.max(0, Math.min(panels.length - 1, panel + step));
    return nearest(panels[panel].stops, ([own]) => Math.abs(own - place));
  }

  plot.addEventListener("pointermove", point);
  plot.addEventListener("pointerdown", point);
  plot.addEventListener("pointerleave", () => document.activeElement === plot || hide());
  plot.addEventListener("focus", show);
  plot.addEventListener("blur", hide);
  plot.addEventListener("keydown", (event) => {
    if (event.key === "Escape") return hide();
    const leap = Math.ceil(panels[panel].stops.length / 10);
    /** @type {Record<string, () => number>} */
    const moves = {
      ArrowLeft: () => stop - 1,
      ArrowRight: () => stop + 1,
      PageUp: () => stop - leap,
      PageDown: () => stop + leap,
      Home: () => 0,
      End: () => Infinity,
      ...(panels.length > 1 && { ArrowUp: () => changePanel(-1), ArrowDown: () => changePanel(1) }),
    };
    if (!(event.key in moves) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const wanted = moves[event.key]();
    stop = Math.max(0, Math.min(panels[panel].stops.length - 1, wanted));
    show();
    readout.scrollIntoView({ block: "nearest" });
  });
}

/** @param {Element} root */
function attachAll(root) {
  for (const plot of root.querySelectorAll(".chart .plot[data-panels]")) {
    if (plot instanceof HTMLElement) attach(plot);
  }
}

attachAll(document.body);
document.addEventListener("dfm-content", ({ target }) =>
  attachAll(/** @type {Element} */ (target)),
);
