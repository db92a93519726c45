// Fills the panes, marks those that are out of date, and keeps the reader's place while they change.

/** @typedef {import("./connection.js").Message} Message */

const connection = /** @type {import("./connection.js").Connection} */ (
  document.querySelector("dfm-connection")
);
const nav = /** @type {HTMLElement} */ (document.querySelector("nav"));

/** @param {string} selector @param {ParentNode} root */
const all = (selector, root = document) => [
  .../** @type {NodeListOf<HTMLElement>} */ (root.querySelectorAll(selector)),
];

/** Make a change, after which what was at the top of the window is still there. @param {() => void} change */
function inPlace(change) {
  const line = connection.offsetHeight + 40;
  const passed = (scrollY ? all("main [id]:not(svg *)") : [])
    .map((own) => ({ id: own.id, box: own.getBoundingClientRect() }))
    .filter(({ box }) => box.height && box.top <= line);
  change();
  for (const { id, box } of passed.reverse()) {
    const now = document.getElementById(id)?.getBoundingClientRect();
    if (now?.height) return scrollBy(0, now.top - box.top);
  }
}

/** What a reader may have changed in a pane, by where it is. @param {HTMLElement} pane @param {string} selector */
function placed(pane, selector) {
  /** @type {Map<string, HTMLElement>} */
  const found = new Map();
  /** @type {Map<string | undefined, number>} */
  const counts = new Map();
  for (const own of all(selector, pane)) {
    const section = own.closest("[id]")?.id;
    counts.set(section, (counts.get(section) ?? 0) + 1);
    found.set(`${section} ${counts.get(section)}`, own);
  }
  return found;
}

/** @param {HTMLElement} pane @param {string} html */
function fill(pane, html) {
  const focused = document.activeElement;
  const [lists, tables, folds] = [".ways", ".table", "details"].map((own) => placed(pane, own));
  const height = pane.offsetHeight;
  pane.innerHTML = html;
  // The rest of the warnings will follow, and the page is not to jump twice.
  pane.style.minHeight = pane.querySelector("[data-partial]") ? `${height}px` : "";
  for (const [key, list] of placed(pane, ".ways"))
    list.dataset.chosen = lists.get(key)?.dataset.chosen;
  pane.dispatchEvent(new Event("dfm-content", { bubbles: true }));
  for (const [key, fold] of placed(pane, "details")) {
    fold.toggleAttribute("open", (folds.get(key) ?? fold).hasAttribute("open"));
  }
  for (const [key, table] of placed(pane, ".table")) {
    const [before, box] = [tables.get(key), table].map((own) => own?.querySelector("input"));
    if (!before || !box) continue;
    if (before.value) Object.assign(box, { value: before.value }).dispatchEvent(new Event("input"));
    if (before === focused) box.focus({ preventScroll: true });
    const [was, toggle] = [tables.get(key), table].map(
      (own) => own && all(".status button", own)[0],
    );
    if (was?.textContent.startsWith("Show the first")) toggle?.click();
  }
}

/** The contents, from the sections that there are now. */
function list() {
  /** @param {HTMLElement[]} sections @returns {HTMLElement} */
  const links = (sections) => {
    const items = sections.map((section) => {
      const textContent = section.firstElementChild?.textContent;
      const item = document.createElement("li");
      const inner = all(":scope > section", section);
      item.append(
        Object.assign(document.createElement("a"), { href: `#${section.id}`, textContent }),
      );
      if (inner.length) item.append(links(inner));
      return item;
    });
    const own = document.createElement("ul");
    own.append(...items);
    return own;
  };
  nav.replaceChildren(
    links(all("main section:not(section section)").filter((own) => own.offsetHeight)),
  );
  nav.dispatchEvent(new Event("dfm-content"));
}

document.addEventListener("dfm-outdated", (event) => {
  const { kind, why } = /** @type {CustomEvent<{ kind: string, why: string }>} */ (event).detail;
  for (const pane of all(kind ? `.pane[data-kind=${kind}]` : ".pane")) {
    pane.dataset.stale ??= `Out of date: ${pane.dataset.pane === "messages" && !why.includes("server") ? "being checked again" : why}`;
  }
});

document.addEventListener("dfm-message", (event) => {
  const { kind, panes } = /** @type {CustomEvent<Message>} */ (event).detail;
  if (!panes) return;
  inPlace(() => {
    for (const [name, html] of Object.entries(panes)) {
      fill(all(`[data-pane=${name}]`)[0], html);
      for (const pane of all(`[data-pane=${name}], [data-with=${name}]`)) {
        if (kind === "view" || connection.isCurrent) delete pane.dataset.stale;
        else pane.dataset.stale = "Out of date: from the last model that loaded";
      }
    }
    if ("sheets" in panes) {
      /** @type {import("../../report/html/scripts/diagram.js").Diagram} */ (
        all("dfm-diagram.whole")[0]
      ).renew();
    }
  });
  document.title = all("h1")[0].textContent;
  list();
});

document.addEventListener("click", async ({ target }) => {
  const button = /** @type {Element} */ (target).closest("[data-copy]");
  const command = button?.previousElementSibling;
  if (!button || !command) return;
  getSelection()?.selectAllChildren(command);
  button.textContent = await navigator.clipboard.writeText(command.textContent).then(
    () => "Copied",
    () => "Selected",
  );
  setTimeout(() => button.replaceChildren("Copy"), 1500);
});

list();
