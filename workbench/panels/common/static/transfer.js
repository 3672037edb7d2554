// The browser's half of transfer.py.

const PIECE = 1 << 20;

async function upload(model, chosen) {
  const files = model.get("multiple") ? [...chosen] : [...chosen].slice(0, 1);
  if (!files.length) return;
  if (files.reduce((sum, file) => sum + file.size, 0) > model.get("most_megabytes") * 1e6) {
    return model.send({ event: "too large" });
  }
  model.send({ event: "begin" });
  for (const [index, file] of files.entries()) {
    for (let start = 0; start < file.size; start += PIECE) {
      const piece = await file.slice(start, start + PIECE).arrayBuffer();
      model.send({ event: "piece", file: index }, undefined, [piece]);
    }
  }
  model.send({ event: "end", names: files.map((file) => file.name) });
}

function makeUploader(model, el, button) {
  const input = Object.assign(document.createElement("input"), { type: "file", hidden: true });
  Object.assign(input, { accept: model.get("accept"), multiple: model.get("multiple") });
  // Emptying the input lets the same file be chosen again after it has been corrected.
  input.onchange = () => upload(model, input.files).finally(() => (input.value = ""));
  button.onclick = () => input.click();
  button.ondragover = button.ondrop = (event) => {
    event.preventDefault();
    event.stopPropagation();
    if (event.type === "drop") upload(model, event.dataTransfer.files);
  };
  el.append(input);
}

function makeDownloader(model, button) {
  // The ticket keeps other views of this button, on this page or another, from saving too.
  let awaited = null;
  button.onclick = () => {
    if (awaited) return;
    button.ariaBusy = "true";
    model.send({ ticket: (awaited = Math.random()) });
  };
  model.on("msg:custom", ({ ticket, name }, buffers) => {
    if (ticket !== awaited) return;
    button.ariaBusy = awaited = null;
    if (!name) return;
    const href = URL.createObjectURL(new Blob(buffers, { type: "application/octet-stream" }));
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}

export default {
  initialize: ({ model }) => reconnectIfLate(model),

  render({ model, el }) {
    const button = el.appendChild(document.createElement("button"));
    button.className = "jupyter-button";
    el.classList.add("wb-transfer");
    const update = () => {
      button.textContent = model.get("description");
      button.title = model.get("tooltip");
      button.disabled = model.get("disabled");
    };
    for (const name of ["description", "disabled"]) model.on(`change:${name}`, update);
    update();
    if (model.get("accept") === undefined) makeDownloader(model, button);
    else makeUploader(model, el, button);
  },
};
