// On paper nothing can be unfolded or moved, so everything is laid open while the page is printed.

(() => {
  let opened = [];
  addEventListener("beforeprint", () => {
    opened = [...opened, ...document.querySelectorAll("details:not([open])")];
    for (const details of opened) details.open = true;
    view.showAll();
  });
  addEventListener("afterprint", () => {
    for (const details of opened.splice(0)) details.open = false;
    view.restore();
  });
})();
