for (const header of document.querySelectorAll("th")) {
  header.addEventListener("click", () => {
    const rising = header.getAttribute("aria-sort") !== "ascending";
    for (const other of header.parentNode.children) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", rising ? "ascending" : "descending");
    const body = header.closest("table").tBodies[0];
    const key = (row) => row.cells[header.cellIndex].textContent.replace(/^inf$/, "Infinity");
    const order = (a, b) => Number(key(a)) - Number(key(b)) || key(a).localeCompare(key(b));
    body.append(...[...body.rows].sort((a, b) => (rising ? order(a, b) : order(b, a))));
  });
}
for (const block of document.querySelectorAll(".implicants")) {
  const rows = [...block.querySelectorAll("tr[data-rank]")];
  block.querySelector("input").addEventListener("input", ({ target }) => {
    for (const row of rows) row.hidden = !row.textContent.toLowerCase().includes(target.value.toLowerCase());
    const shown = rows.filter((row) => !row.hidden).length;  // Said in words, because the box is not printed.
    block.querySelector(".filtered").textContent = target.value && `${shown} of ${rows.length} rows have "${target.value}".`;
  });
  const choose = (row) => {
    for (const other of rows) other.classList.toggle("chosen", other === row);
    for (const line of block.querySelectorAll(".timeline")) line.hidden = line.dataset.rank !== row.dataset.rank;
    const graph = document.querySelector("#flowgraph svg")?.cloneNode(true);
    if (!graph) return;
    const path = new Set(row.dataset.path.split(" "));
    for (const part of graph.querySelectorAll("[id]")) {
      part.classList.toggle("lit", path.has(part.id.replace(/b$/, "")));
      part.removeAttribute("id");
    }
    block.querySelector(".path").replaceChildren(graph);
  };
  for (const row of rows) {
    row.addEventListener("click", () => choose(row));
    row.addEventListener("keydown", (event) => event.key === "Enter" && choose(row));
  }
}
