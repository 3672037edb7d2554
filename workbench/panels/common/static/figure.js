// A figure with its legend: shows a scene from canvas.py, and reports clicks and drags to `send`.

const STILL_PIXELS = 4;

class Figure {
  constructor(el, send) {
    Object.assign(this, { el, send, panes: [], handles: new Handles(this) });
    el.classList.add("wb-canvas", "tex2jax_ignore", "mathjax_ignore");
    el.setAttribute("role", "figure");
    this.stage = add(el, "div", "wb-stage");
    this.plot = add(this.stage, "div", "wb-plot");
    this.notice = add(this.stage, "div", "wb-excuse");
    this.tip = Object.assign(add(this.stage, "div", "wb-tip"), { hidden: true });
    this.legend = add(el, "div", "wb-legend");
    this.plot.onpointerdown = (event) => this.press(event);
    this.plot.onpointermove = this.plot.onpointerleave = (event) => this.point(event);
    this.plot.ondblclick = () => this.resetZoom();
    this.watchers = [ResizeObserver, MutationObserver].map((Kind) => new Kind(() => this.measure()));
    for (const part of [this.stage, add(el, "div", "wb-em")]) this.watchers[0].observe(part);
    this.watchers[1].observe(document.body, { attributeFilter: ["data-jp-theme-name", "class"] });
  }

  close() {
    for (const watcher of this.watchers) watcher.disconnect();
    this.solid?.remove();
  }

  /** Scenes that arrive within one frame of the screen are drawn as one, so Play never lags. */
  show(text) {
    if (text === this.text) return;
    this.text = text;
    this.due ||= requestAnimationFrame(() => {
      this.due = 0;
      this.draw(!this.handles.held && !this.scrubbing && !matchMedia("(prefers-reduced-motion)").matches);
    });
  }

  /** Reading these at every drawing would make the browser lay the whole page out each time. */
  measure() {
    const look = getComputedStyle(this.el);
    this.size = { width: this.stage.clientWidth, height: this.stage.clientHeight };
    this.dark = Number(look.color.match(/[\d.]+/g)?.[1]) > 140;
    this.em = parseFloat(look.fontSize);
    if (!this.due) this.draw();
  }

  async draw(moving = false) {
    const { size, dark, em } = this;
    if (!this.text || !size?.width) return;
    if (this.text !== this.parsed) this.scene = JSON.parse((this.parsed = this.text));
    const legend = themed(this.scene.legend, dark);
    if (legend !== this.legendDrawn) {
      this.legend.innerHTML = this.legendDrawn = legend;
      // The legend may have gained or lost a line, and one drawing costs less than two.
      size.height = this.stage.clientHeight;
    }
    const drawn = [dark, em, size.width, size.height].join();
    if (drawn === this.drawn?.how && this.text === this.drawn.text) return;
    this.drawn = { how: drawn, text: this.text };
    this.notice.textContent = "";
    this.tip.hidden = true;
    try {
      this.drawFlat(size, { em, dark, moving });
      if (this.scene.solid) {
        await (this.solid ??= new Solid(this.plot, this.send)).draw(this.scene.solid, size, dark);
      }
    } catch (error) {
      this.notice.textContent = `The figure could not be drawn. ${error.message}`;
    }
    this.el.dataset.drawings = Number(this.el.dataset.drawings ?? 0) + 1;
  }

  drawFlat(size, look) {
    const { charts = [], shape: [rows, columns] = [1, 1], handles, solid } = this.scene;
    if (!solid) this.solid = this.solid?.remove();
    for (const pane of this.panes.splice(charts.length)) pane.el.remove();
    const [width, height] = [size.width / columns, size.height / rows];
    charts.forEach((chart, index) => {
      const [left, top] = [(index % columns) * width, Math.floor(index / columns) * height];
      (this.panes[index] ??= new Pane(this.plot)).draw(chart, { left, top, width, height }, look);
    });
    this.handles.set(handles);
  }

  redraw(moving = true) {
    this.drawn = null;
    this.draw(moving);
  }

  resetZoom() {
    for (const pane of this.panes) pane.zoom = null;
    this.solid = this.solid?.remove();
    this.redraw();
  }

  /** A place on the screen in a pane's pixels and units, pulled inside its frame. */
  valueAt(clientX, clientY, pane = this.panes[0]) {
    const { x, y } = pane.pen;
    const corner = pane.el.getBoundingClientRect();
    const [across, down] = [clientX - corner.left, clientY - corner.top];
    const pixel = [Math.min(Math.max(across, x.start), x.end), Math.min(Math.max(down, y.end), y.start)];
    const inside = pixel[0] === across && pixel[1] === down;
    return { x: x.value(pixel[0]), y: y.value(pixel[1]), pixel, inside };
  }

  /** A click goes to the kernel, and a drag zooms to its box. */
  press(down) {
    const index = this.panes.findIndex((each) => each.el.contains(down.target));
    const pane = this.panes[index];
    const from = pane && this.valueAt(down.clientX, down.clientY, pane);
    if (down.button !== 0 || !from?.inside || down.target.closest(".wb-overview")) return;
    if (this.el.dataset.pointer === "drag") return this.scrub(down, index);
    const [band, over] = [add(pane.el, "div", "wb-band"), new AbortController()];
    const follow = (event) => {
      const to = this.valueAt(event.clientX, event.clientY, pane).pixel;
      const [left, top] = to.map((pixel, i) => Math.min(pixel, from.pixel[i]));
      const [width, height] = to.map((pixel, i) => Math.abs(pixel - from.pixel[i]));
      band.style.cssText = `left:${left}px;top:${top}px;width:${width}px;height:${height}px`;
      if (event.type === "pointermove") return;
      band.remove();
      over.abort();
      if (event.type === "pointercancel") return;
      if (Math.hypot(width, height) > STILL_PIXELS) {
        pane.zoomTo(from.pixel, to, this.scene.charts[index]?.aspect);
        this.redraw();
      } else if (this.el.dataset.pointer === "click") {
        this.handles.tell({ chart: index, x: from.x, y: from.y, done: true });
      } else if (!index && this.el.classList.contains("wb-clickable")) {
        this.send({ event: "click", x: from.x, y: from.y });
      }
    };
    for (const type of ["pointermove", "pointerup", "pointercancel"]) {
      window.addEventListener(type, follow, { capture: true, signal: over.signal });
    }
  }

  /** Tells the kernel where the pointer is in one chart, for as long as it is held down. */
  scrub(down, chart) {
    const over = new AbortController();
    const follow = ({ type, clientX, clientY }) => {
      const done = type === "pointerup" || type === "pointercancel";
      this.scrubbing = !done;
      if (done) over.abort();
      if (type === "pointercancel" || !this.panes[chart]) return;
      const { x, y } = this.valueAt(clientX, clientY, this.panes[chart]);
      this.handles.tell({ chart, x, y, done });
    };
    down.preventDefault();
    follow(down);
    for (const type of ["pointermove", "pointerup", "pointercancel"]) {
      window.addEventListener(type, follow, { capture: true, signal: over.signal });
    }
  }

  /** Says what the marker under the pointer is. */
  point({ target, clientX, clientY }) {
    const words = target.dataset?.hover;
    if (words === undefined) return void (this.tip.hidden = true);
    const pane = this.panes.find((each) => each.el.contains(target));
    const { e, f } = target.transform.baseVal[0].matrix;
    const box = this.stage.getBoundingClientRect();
    this.say(words || pane.settingAt([e, f]), [clientX - box.left, clientY - box.top]);
  }

  say(words, [across, down]) {
    const { tip, size } = this;
    Object.assign(tip, { hidden: false, textContent: words });
    const beside = (at, length, room) => (at + 12 + length < room ? at + 12 : Math.max(0, at - 12 - length));
    const [left, top] = [beside(across, tip.offsetWidth, size.width), beside(down, tip.offsetHeight, size.height)];
    Object.assign(tip.style, { left: `${left}px`, top: `${top}px` });
  }
}
