// Lines of text with a button that copies them.

export default {
  initialize: ({ model }) => reconnectIfLate(model),

  render({ model, el }) {
    const button = el.appendChild(document.createElement("button"));
    const lines = el.appendChild(document.createElement("textarea"));
    Object.assign(button, { className: "jupyter-button", title: "Copy every line." });
    Object.assign(lines, { readOnly: true, spellcheck: false, wrap: "off" });
    lines.ariaLabel = model.get("name");
    el.classList.add("wb-listing");
    const update = () => {
      lines.value = model.get("text");
      lines.rows = Math.min(lines.value.split("\n").length, 14);
      button.textContent = "Copy";
    };
    button.onclick = async () => {
      lines.select();
      try {
        await navigator.clipboard.writeText(lines.value);
        button.textContent = "Copied";
      } catch {
        // A page that is not served securely has no clipboard object.
        button.textContent = document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
      }
    };
    model.on("change:text", update);
    update();
  },
};
