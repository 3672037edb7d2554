// The browser's half of the Canvas in canvas.py.

// A section that opens at the foot of a scrolling sidebar would otherwise stay out of sight.
page.unfolding ??= !document.addEventListener("click", ({ target }) => {
  const fold = target.closest?.(".wb-setup .wb-fold > button")?.parentElement;
  if (fold) setTimeout(() => fold.scrollIntoView({ block: "nearest", behavior: "smooth" }), 300);
});

// JupyterLab would take Enter and the arrow keys from a panel's controls. It keeps only Save.
page.keyboard ??= !window.addEventListener("keydown", ({ target, key, ctrlKey, metaKey }) => {
  const saving = (ctrlKey || metaKey) && key === "s";
  target.closest?.(".wb-root")?.toggleAttribute("data-lm-suppress-shortcuts", !saving);
}, true);

function addTools(figure, model) {
  const download = (format) =>
    figure.solid
      ? figure.solid.download(figure.scene.solid, format, model.get("name"))
      : model.send({ event: "download", format, page: page.id });
  const tools = add(figure.el, "div", "wb-tools");
  const actions = [
    ["↺", "Reset zoom", () => figure.resetZoom()],
    ["PNG", "Download as PNG", () => download("png")],
    ["SVG", "Download as SVG", () => download("svg")],
  ];
  for (const [textContent, title, onclick] of actions) {
    Object.assign(add(tools, "button", ""), { textContent, title, ariaLabel: title, onclick });
  }
}

function save(name, content) {
  const href = URL.createObjectURL(new Blob([content]));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export default {
  initialize({ model }) {
    reconnectIfLate(model);
    model.on("msg:custom", (message, buffers) => {
      if (message.event === "library") installPlotly(buffers[0]);
      if (message.event === "file" && message.page === page.id) save(message.name, buffers[0]);
    });
  },

  render({ model, el }) {
    const figure = new Figure(el, (message) => model.send(message));
    addTools(figure, model);
    const update = () => {
      el.style.setProperty("--wb-height", model.get("height"));
      el.setAttribute("aria-label", model.get("name"));
      el.classList.toggle("wb-clickable", model.get("clickable"));
      el.dataset.pointer = model.get("pointer");
      figure.show(model.get("_scene"));
    };
    for (const name of ["_scene", "height", "name", "clickable", "pointer"]) model.on(`change:${name}`, update);
    model.on("msg:custom", ({ event }) => event === "dragged" && figure.handles.answered());
    // The timeline shows scenes that were sent ahead through these.
    el.dataset.canvas = model.get("_id");
    el.preview = (scene) => figure.show(scene ?? model.get("_scene"));
    update();
    return () => figure.close();
  },
};
