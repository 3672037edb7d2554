// The browser's half of the Timeline in player.py.

const PAINTING_MS = 80;

/** At a click on Step or Back, shows the figures that were sent ahead. The kernel's own follow. */
function showAhead(model, el, signal) {
  let ahead = {};
  const previewed = new Set();
  model.on("msg:custom", ({ by, scenes }) => {
    if (by) return (ahead[by] = scenes);
    ahead = {};
    // If the step was refused, the figures go back. If not, the kernel's scenes have arrived.
    const canvases = [...previewed];
    setTimeout(() => canvases.forEach((canvas) => previewed.has(canvas) || canvas.preview()), 100);
    previewed.clear();
  });
  const clicked = (event) => {
    const { target } = event;
    const [button, panel] = [target.closest?.(".wb-onward, .wb-back"), el.closest(".wb-search")];
    if (!button || !panel?.contains(button)) return;
    const scenes = ahead[button.matches(".wb-back") ? -1 : 1];
    ahead = {};
    if (!scenes) return;
    // The kernel may share its processor with the browser, which has painting to do first.
    event.stopPropagation();
    setTimeout(() => button.click(), PAINTING_MS);
    for (const [id, scene] of Object.entries(scenes)) {
      const canvas = panel.querySelector(`[data-canvas="${id}"]`);
      canvas?.preview(scene);
      if (canvas) previewed.add(canvas);
    }
  };
  document.addEventListener("click", clicked, { capture: true, signal });
}

export default {
  initialize: ({ model }) => reconnectIfLate(model),

  render({ model, el }) {
    const slider = Object.assign(document.createElement("input"), { type: "range", min: 0 });
    slider.title = slider.ariaLabel = "The timeline: go back to any step.";
    const update = () => {
      const max = model.get("max");
      Object.assign(slider, { max, value: model.get("value"), disabled: !max });
    };
    slider.oninput = () => {
      model.set("value", slider.valueAsNumber);
      model.save_changes();
    };
    for (const name of ["max", "value"]) model.on(`change:${name}`, update);
    update();
    el.append(slider);
    const closed = new AbortController();
    showAhead(model, el, closed.signal);
    return () => closed.abort();
  },
};
