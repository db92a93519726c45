// Finds a shape by some words of its name or its label, on any sheet.

const MOST_LISTED = 12;
const diagram = /** @type {import("./diagram.js").Diagram | null} */ (
  document.querySelector("dfm-diagram.whole")
);
const box = Object.assign(document.createElement("input"), {
  type: "search",
  placeholder: "Find a node by name or label",
  ariaLabel: "Find a node by name or label",
});
const results = Object.assign(document.createElement("div"), { className: "results" });
/** What each shape is called, by its name. @type {Map<string, string>} */
const index = new Map();

function search() {
  const homes = index.size
    ? []
    : document.querySelectorAll(".sheet[data-key] .shape:not(.outside, .formula)");
  for (const shape of homes) {
    const name = shape.getAttribute("data-name") ?? "";
    if (!index.has(name)) index.set(name, shape.querySelector("title")?.textContent ?? name);
  }
  const wanted = box.value.toLowerCase().split(/\s+/).filter(Boolean);
  const isExact = (/** @type {string} */ name) => Number(name.toLowerCase() === wanted.join(" "));
  const found = [...index]
    .filter(
      ([, title]) => wanted.length && wanted.every((word) => title.toLowerCase().includes(word)),
    )
    .sort(([a], [b]) => isExact(b) - isExact(a));
  const buttons = found.slice(0, MOST_LISTED).map(([name, title]) =>
    Object.assign(document.createElement("button"), {
      textContent: name.replace(/^top:/, ""),
      title,
      onclick: () => {
        diagram?.scrollIntoView({ block: "nearest" });
        diagram?.locate(name);
      },
    }),
  );
  const count = Object.assign(document.createElement("span"), { role: "status" });
  count.textContent = `${found.length} found${found.length > MOST_LISTED ? `, of which the first are` : ""}`;
  results.replaceChildren(...(wanted.length ? [count, ...buttons] : []));
  const names = new Set(found.map(([name]) => name));
  for (const shape of diagram?.shapes ?? []) {
    shape.classList.toggle("found", names.has(shape.dataset.name ?? ""));
  }
}

box.addEventListener("input", search);
document.addEventListener("dfm-content", ({ target }) => {
  if (!(/** @type {Element} */ (target).querySelector(".sheet"))) return;
  index.clear();
  if (box.value) queueMicrotask(search);
});
box.addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  results.querySelector("button")?.click();
});
diagram?.toolbar.prepend(box);
diagram?.toolbar.after(results);
