// Lets the reader sort a table by value, filter it by several words, and see its later rows.

const FEWEST_FILTERED = 8;
const NUMBER = /^[<>{≈~ ]*(?:1 in )?(-?(?:inf\b|\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?))/;
const words = new Intl.Collator("en", { numeric: true });

/** The value with which a cell begins, or NaN. @param {HTMLTableCellElement} cell */
function numberIn(cell) {
  const written = cell.dataset.key ?? NUMBER.exec(cell.textContent)?.[1];
  return Number(written?.replaceAll(",", "").replace("inf", "Infinity"));
}

/**
 * Cells that have a number come first, whichever the direction.
 * @param {HTMLTableRowElement[]} rows @param {number} column @param {1 | -1} direction
 */
function sorted(rows, column, direction) {
  const keyed = rows.map((row) => {
    const cell = row.cells[column];
    return { row, value: numberIn(cell), text: cell.textContent };
  });
  keyed.sort(
    (a, b) =>
      Number(Number.isNaN(a.value)) - Number(Number.isNaN(b.value)) ||
      direction * (a.value - b.value || words.compare(a.text, b.text)),
  );
  return keyed.map(({ row }) => row);
}

/** @param {HTMLTableRowElement} row */
const textOf = (row) => [...row.cells].map((cell) => cell.textContent.toLowerCase()).join(" ");

/** @param {HTMLElement} block */
function enhance(block) {
  const [table, ...printed] = block.querySelectorAll("table");
  const body = table.tBodies[0];
  const inOrder = [...body.rows];
  const copies = printed.map((part) => ({
    body: part.tBodies[0],
    rows: [...part.tBodies[0].rows],
  }));
  const position = new Map(inOrder.map((row, n) => [row, n]));
  const first = Number(block.dataset.shown ?? Infinity);
  const filter = Object.assign(document.createElement("input"), {
    type: "search",
    placeholder: "Filter by one or more words",
    ariaLabel: "Filter the table by one or more words",
  });
  const status = Object.assign(document.createElement("p"), { className: "status" });
  const count = Object.assign(document.createElement("span"), { role: "status" });
  const toggle = document.createElement("button");
  let rows = inOrder;
  let showsAll = false;

  function update() {
    const wanted = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    const found = wanted.length
      ? rows.filter((row) => wanted.every((word) => textOf(row).includes(word)))
      : rows;
    const shown = new Set(showsAll ? found : found.slice(0, first));
    inOrder.forEach((row, n) => {
      for (const own of [row, ...copies.map((copy) => copy.rows[n])]) own.hidden = !shown.has(row);
    });
    // This is said in words, because the box is not printed.
    const match = `${found.length} of these ${rows.length} rows have “${wanted.join("” and “")}”. `;
    const part = `The first ${shown.size} of ${found.length} rows are shown. `;
    count.textContent = (wanted.length ? match : "") + (shown.size < found.length ? part : "");
    toggle.textContent = showsAll ? `Show the first ${first}` : `Show all ${found.length}`;
    toggle.hidden = found.length <= first;
  }

  for (const heading of inOrder.length > 1 ? (table.tHead?.rows[0].cells ?? []) : []) {
    // The button lies over the words. Words inside one would not be repeated on each printed page.
    const ariaLabel = `Sort by ${heading.textContent}`;
    const button = Object.assign(document.createElement("button"), { ariaLabel, title: "Sort" });
    button.className = "sort screen-only";
    heading.append(button);
    button.addEventListener("click", () => {
      const rising = heading.ariaSort !== "ascending";
      for (const other of table.querySelectorAll("th")) other.ariaSort = null;
      heading.ariaSort = rising ? "ascending" : "descending";
      rows = sorted(inOrder, heading.cellIndex, rising ? 1 : -1);
      for (const row of rows) {
        body.append(row);
        for (const copy of copies) copy.body.append(copy.rows[position.get(row) ?? 0]);
      }
      update();
    });
  }
  if (inOrder.length < FEWEST_FILTERED && inOrder.length <= first) return;
  filter.addEventListener("input", update);
  toggle.addEventListener("click", () => {
    showsAll = !showsAll;
    update();
  });
  block.addEventListener("dfm-reveal", () => {
    [filter.value, showsAll] = ["", true];
    update();
  });
  status.append(count, toggle);
  const scroll = table.parentElement;
  scroll?.before(filter);
  (printed[0]?.parentElement ?? scroll)?.after(status);
  update();
}

/** @param {Element} root */
function enhanceAll(root) {
  for (const block of root.querySelectorAll(".table")) enhance(/** @type {HTMLElement} */ (block));
}

enhanceAll(document.body);
document.addEventListener("dfm-content", ({ target }) =>
  enhanceAll(/** @type {Element} */ (target)),
);

/** A link may lead to a row that is not shown. */
document.addEventListener(
  "click",
  ({ target }) => {
    const link = target instanceof Element ? target.closest("a[href^='#']") : null;
    const goal = document.getElementById(link?.getAttribute("href")?.slice(1) ?? "");
    goal?.closest("tr[hidden]")?.dispatchEvent(new Event("dfm-reveal", { bubbles: true }));
  },
  true,
);
