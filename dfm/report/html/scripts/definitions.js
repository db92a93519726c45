// A node leads to its definition, and the definition leads back to where the reader came from.

/** @typedef {import("./diagram.js").Diagram} Diagram */

/** The id of each name's definition. @returns {Map<string, string>} */
const read = () =>
  new Map(Object.entries(JSON.parse(document.getElementById("definitions")?.textContent ?? "{}")));
let definitions = read();
/** @type {{ diagram: Diagram | null, name: string }} */
let left = { diagram: null, name: "" };
let wasAtDefinition = false;

document.addEventListener("dfm-content", ({ target }) => {
  if (/** @type {Element} */ (target).querySelector("#definitions")) definitions = read();
});

document.addEventListener("dfm-define", (event) => {
  const name = /** @type {CustomEvent<string>} */ (event).detail;
  // An event tree's copy of an event leads to that event, and a part of a study to the study.
  const known = [name, name.replace(/ \[.*/, ""), name.split(".")[0]].find((own) =>
    definitions.has(own),
  );
  const definition = document.getElementById(definitions.get(known ?? "") ?? "");
  if (!definition) return;
  left = { diagram: /** @type {Element} */ (event.target).closest("dfm-diagram"), name };
  definition.closest("tr[hidden]")?.dispatchEvent(new Event("dfm-reveal", { bubbles: true }));
  location.hash = definition.id;
  definition.scrollIntoView();
  definition.focus({ preventScroll: true });
});

document.addEventListener("click", (event) => {
  const link = /** @type {Element} */ (event.target).closest("a.locate");
  if (!link) return;
  event.preventDefault();
  // All instances of a module share a definition, so the link names only the first.
  const named = link.getAttribute("data-name") ?? "";
  const isBack = definitions.get(left.name) === definitions.get(named);
  const whole = /** @type {Diagram} */ (document.querySelector("dfm-diagram.whole"));
  const diagram = (isBack && left.diagram) || whole;
  history.pushState(null, "", `#${diagram.closest("section")?.id}`);
  (diagram.closest(".ways") ?? diagram).scrollIntoView({ block: "center" });
  diagram.locate(isBack ? left.name : named);
});

// The browser's own Back leads there too.
addEventListener("popstate", () => {
  const isAtDefinition = location.hash === `#${definitions.get(left.name)}`;
  const shape = left.diagram?.querySelector(".shape[tabindex='0']");
  if (!isAtDefinition && wasAtDefinition && shape instanceof SVGGElement)
    shape.focus({ preventScroll: true });
  wasAtDefinition = isAtDefinition;
});
