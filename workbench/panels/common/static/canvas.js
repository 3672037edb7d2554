// The browser's half of canvas.py: draws with plotly.js, and reports clicks and drags.

// Shared by every figure on the page, each of which has its own copy of this module.
const page = (globalThis.rsmWorkbench ??= { id: `${Date.now()}-${Math.random()}` });
page.library ??= new Promise((resolve) => (page.deliver = resolve));

const CONFIG = { displayModeBar: false, doubleClick: false, showTips: false, typesetMath: false };
const ICONS = {
  move: "M7,1V13M1,7H13M5,3L7,1L9,3M5,11L7,13L9,11M3,5L1,7L3,9M11,5L13,7L11,9",
  resize: "M3,11L11,3M7,3H11V7M3,7V11H7",
  rotate: "M11.5,5A5,5 0 1,0 12,8M12,1.5V5H8.5",
  point: "",
};
const KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const NO_WEBGL = "This browser cannot draw in 3-D, for it has no WebGL. Choose the contour instead.";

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

async function install(zipped) {
  if (page.installing) return;
  page.installing = true;
  const stream = new Blob([zipped]).stream().pipeThrough(new DecompressionStream("gzip"));
  // Giving the bundle a module object of its own keeps it away from any AMD loader.
  const parts = [
    "(function (module, define) {",
    await new Response(stream).text(),
    "\nrsmWorkbench.deliver(module.exports); })({ exports: {} });",
  ];
  window.PlotlyConfig ??= { MathJaxConfig: "local" };
  const script = document.createElement("script");
  script.src = URL.createObjectURL(new Blob(parts, { type: "text/javascript;charset=utf-8" }));
  document.head.append(script);
}

function add(parent, tag, className) {
  return parent.appendChild(Object.assign(document.createElement(tag), { className }));
}

function hasWebGl() {
  return (page.webGl ??= Boolean(document.createElement("canvas").getContext("webgl")));
}

/** The kernel's scene, in the colours of the page's theme and at the size of its text. */
function adapted(text, darkColours, scale) {
  if (darkColours) {
    text = text.replace(/rgba\((\d+,\d+,\d+),/g, (_, rgb) => `rgba(${darkColours[rgb] ?? rgb},`);
  }
  if (scale === 1) return JSON.parse(text);
  const sizes = new Set(["size", "width", "l", "b", "t"]);
  const grown = (value) => (Array.isArray(value) ? value.map(grown) : value * scale);
  return JSON.parse(text, (key, value) => (sizes.has(key) ? grown(value) : value));
}

class View {
  constructor(model, el) {
    this.model = model;
    this.el = el;
    el.classList.add("wb-canvas", "tex2jax_ignore", "mathjax_ignore");
    el.setAttribute("role", "figure");
    this.em = add(el, "div", "wb-em");
    this.stage = add(el, "div", "wb-stage");
    this.plot = add(this.stage, "div", "wb-plot");
    this.notice = add(this.stage, "div", "wb-excuse");
    this.notice.textContent = "The figure will appear when the kernel is free.";
    this.legend = add(el, "div", "wb-legend");
    this.handles = new Map();
    this.addTools();
    this.plot.addEventListener("pointerdown", (event) => this.watchForClick(event));
  }

  addTools() {
    const tools = add(this.el, "div", "wb-tools");
    const actions = [
      ["↺", "Reset zoom", () => this.redraw({ afresh: true })],
      ["PNG", "Download as PNG", () => this.download("png")],
      ["SVG", "Download as SVG", () => this.download("svg")],
    ];
    for (const [textContent, title, onclick] of actions) {
      Object.assign(add(tools, "button", ""), { textContent, title, ariaLabel: title, onclick });
    }
  }

  /** Draws the newest scene. Those that arrive meanwhile are skipped, so Play never lags. */
  async redraw({ afresh = false } = {}) {
    this.stale = true;
    if (this.drawing) return;
    this.drawing = true;
    this.frame();
    this.Plotly ??= await page.library;
    try {
      if (afresh) this.clear();
      while (this.stale && !this.closed) {
        this.stale = false;
        await this.draw();
      }
    } catch (error) {
      this.notice.textContent = `The figure could not be drawn: ${error.message}`;
    } finally {
      this.drawing = false;
    }
  }

  frame() {
    const { el, model } = this;
    // Figures grow with a window that is over 800 pixels high.
    const height = model.get("height");
    el.style.height = `clamp(${height}px, ${height / 8}vh, ${1.6 * height}px)`;
    el.setAttribute("aria-label", model.get("name"));
    el.classList.toggle("wb-clickable", model.get("clickable"));
  }

  clear() {
    this.Plotly?.purge(this.plot);
    this.drawn = this.listening = null;
  }

  async draw() {
    if (!this.stage.clientWidth) return;
    const look = getComputedStyle(this.el);
    const dark = Number(look.color.match(/[\d.]+/g)[1]) > 140;
    const text = this.model.get("_scene");
    const scale = parseFloat(look.fontSize) / 14;
    const { data, layout, legend, handles } = adapted(text, dark && this.model.get("_dark"), scale);
    this.legend.innerHTML = legend;
    const size = { width: this.stage.clientWidth, height: this.stage.clientHeight };
    const drawn = [text, dark, scale, size.width, size.height].join();
    if (drawn === this.drawn) return;
    this.notice.textContent = layout.scene && !hasWebGl() ? NO_WEBGL : "";
    if (this.notice.textContent) return this.clear();
    // Given new ranges, plotly would widen a square chart's axis instead of keeping it square.
    if (layout.yaxis?.scaleanchor && layout.uirevision !== this.axes) this.clear();
    this.axes = layout.uirevision;
    await this.Plotly.react(this.plot, data, { ...layout, ...size, showlegend: false }, CONFIG);
    this.listening ??= this.plot.on("plotly_relayout", () => this.placeHandles());
    this.drawn = drawn;
    this.setHandles(handles);
    this.el.dataset.drawings = Number(this.el.dataset.drawings ?? 0) + 1;
  }

  async download(format) {
    const { data, layout } = JSON.parse(this.model.get("_scene"));
    const camera = this.plot.layout?.scene?.camera;
    if (camera) layout.scene.camera = camera;
    Object.assign(layout, { paper_bgcolor: "white", showlegend: true });
    const size = { width: Math.max(760, this.el.clientWidth), height: this.el.clientHeight + 160 };
    const options = { format, filename: this.model.get("name"), scale: format === "png" ? 2 : 1 };
    await this.Plotly.downloadImage({ data, layout, config: CONFIG }, { ...size, ...options });
  }

  // These two use plotly's private layout, for it offers no other way from pixels to data.
  toData(clientX, clientY) {
    const { xaxis, yaxis } = this.plot._fullLayout ?? {};
    if (!xaxis?._length) return null;
    const box = this.plot.getBoundingClientRect();
    const [across, down] = [clientX - box.left - xaxis._offset, clientY - box.top - yaxis._offset];
    const clamp = (pixel, axis) => Math.min(Math.max(pixel, 0), axis._length);
    const inside = clamp(across, xaxis) === across && clamp(down, yaxis) === down;
    return { x: xaxis.p2d(clamp(across, xaxis)), y: yaxis.p2d(clamp(down, yaxis)), inside };
  }

  place(button, { x, y }) {
    const { xaxis, yaxis } = this.plot._fullLayout;
    const [across, down] = [xaxis.d2p(x), yaxis.d2p(y)];
    const within = (pixel, axis) => pixel >= -1 && pixel <= axis._length + 1;
    button.hidden = !(within(across, xaxis) && within(down, yaxis));
    button.style.left = `${xaxis._offset + across}px`;
    button.style.top = `${yaxis._offset + down}px`;
  }

  watchForClick(down) {
    if (down.button !== 0 || !this.model.get("clickable")) return;
    const released = (up) => {
      const still = Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < 4;
      const at = this.toData(down.clientX, down.clientY);
      if (still && at?.inside) this.model.send({ event: "click", x: at.x, y: at.y });
    };
    window.addEventListener("pointerup", released, { once: true, capture: true });
  }

  setHandles(wanted) {
    for (const [name, button] of this.handles) {
      if (wanted.some((handle) => handle.name === name)) continue;
      button.remove();
      this.handles.delete(name);
    }
    for (const handle of wanted) {
      const button = this.handles.get(handle.name) ?? this.addHandle(handle);
      Object.assign(button, { handle, title: handle.tooltip, ariaLabel: handle.tooltip });
    }
    this.placeHandles();
  }

  placeHandles() {
    for (const button of this.handles.values()) {
      if (button !== this.held) this.place(button, button.handle);
    }
  }

  addHandle({ name, kind }) {
    const button = add(this.stage, "button", "wb-handle");
    Object.assign(button.dataset, { name, kind });
    button.innerHTML = `<svg viewBox="0 0 14 14"><path d="${ICONS[kind]}"/></svg>`;
    const moveTo = (clientX, clientY, done) => {
      const { x, y } = this.toData(clientX, clientY);
      this.place(button, { x, y });
      // One message at a time while dragging, so that a busy kernel builds up no backlog.
      if (this.awaitingKernel && !done) return;
      this.awaitingKernel = true;
      this.model.send({ event: "drag", name, x, y, done });
    };
    button.onpointerdown = (event) => {
      this.held = button;
      button.setPointerCapture(event.pointerId);
    };
    button.onpointermove = (event) => {
      if (this.held === button) moveTo(event.clientX, event.clientY, false);
    };
    button.onpointerup = button.onpointercancel = (event) => {
      if (this.held !== button) return;
      this.held = null;
      if (event.type === "pointerup") moveTo(event.clientX, event.clientY, true);
    };
    button.onkeydown = (event) => {
      if (!KEYS[event.key]) return;
      event.preventDefault();
      event.stopPropagation();
      const [across, down] = KEYS[event.key].map((sign) => sign * (event.shiftKey ? 25 : 5));
      const box = button.getBoundingClientRect();
      moveTo(box.x + box.width / 2 + across, box.y + box.height / 2 + down, true);
    };
    this.handles.set(name, button);
    return button;
  }

  heard({ event }) {
    if (event !== "dragged") return;
    this.awaitingKernel = false;
    // A handle goes back to where the kernel has it, even if the move was refused.
    if (!this.drawing && !this.held) this.placeHandles();
  }
}

export default {
  initialize({ model }) {
    reconnectIfLate(model);
    model.on("msg:custom", ({ event }, buffers) => event === "library" && install(buffers[0]));
  },

  render({ model, el }) {
    const view = new View(model, el);
    const redraw = () => view.redraw();
    if (!page.installing) model.send({ event: "library", page: page.id });
    for (const name of ["_scene", "height", "clickable"]) model.on(`change:${name}`, redraw);
    model.on("msg:custom", (message) => view.heard(message));
    const resized = new ResizeObserver(() => requestAnimationFrame(redraw));
    resized.observe(el);
    resized.observe(view.em);
    const themed = new MutationObserver(redraw);
    themed.observe(document.body, { attributeFilter: ["data-jp-theme-name", "class"] });
    view.frame();
    return () => {
      view.closed = true;
      resized.disconnect();
      themed.disconnect();
      view.clear();
    };
  },
};
