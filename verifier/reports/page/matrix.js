// Shows one block of the conflict matrix at a time.

const matrix = (() => {
  if (!data.matrix) return { between: () => "" };
  const { block, names, scenes, reasons, lower } = data.matrix;
  const table = byId("matrix"), rows = byId("matrix-rows"), columns = byId("matrix-columns");
  const reason = (a, b) => reasons[lower[Math.max(a, b)][Math.min(a, b)]];
  const start = (select) => Number(select?.value ?? 0);
  const range = (select) => names.slice(start(select), start(select) + block).map((_, i) => start(select) + i);

  function add(parent, tag, properties = {}) {
    return parent.appendChild(Object.assign(document.createElement(tag), properties));
  }

  function render() {
    table.replaceChildren();
    const head = table.createTHead().insertRow(), body = table.createTBody();
    add(head, "td");
    for (const b of range(columns)) add(add(head, "th", { scope: "col" }), "span", { textContent: names[b] });
    for (const a of range(rows)) {
      const row = body.insertRow();
      add(row, "th", { scope: "row", textContent: names[a] });
      for (const b of range(columns)) {
        const [textContent, title] = a === b ? ["╲", ""] : reason(a, b);
        const className = a === b ? "own" : textContent === "!" ? "collides" : title ? "apart" : "";
        add(row, "td", { textContent, title, className });
      }
    }
  }

  if (rows) rows.onchange = columns.onchange = render;
  table.addEventListener("click", (event) => {
    const cell = event.target.closest("tbody td");
    if (!cell) return;
    chooser.two(scenes[start(rows) + cell.parentNode.sectionRowIndex], scenes[start(columns) + cell.cellIndex - 1]);
  });

  function between(first, second) {
    const a = scenes.indexOf(first), b = scenes.indexOf(second);
    if (a < 0 || b < 0) return ": one of them is broken";
    const [letter, text] = reason(a, b);
    if (letter === "!") return `: ${text}`;
    return text ? `, kept apart by: ${text}` : ": nothing in the table keeps them apart";
  }
  return { between };
})();
