// The browser's half of the Timeline in player.py.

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
  },
};
