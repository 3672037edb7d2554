// One chart on the page. Its ground is drawn once, with the marks on a light layer above it.

const GLIDE = { duration: 450, easing: "cubic-bezier(0.3, 0, 0.2, 1)" };

function add(parent, tag, className) {
  return parent.appendChild(Object.assign(document.createElement(tag), { className }));
}

class Pane {
  constructor(parent) {
    this.el = add(parent, "div", "wb-pane");
    this.window = add(this.el, "div", "wb-window");
    this.axes = add(this.el, "div", "wb-axes");
    this.note = add(this.el, "div", "wb-excuse");
  }

  /** `cell` is the pane's place in pixels. `moving` asks for a smooth change from the last chart. */
  draw(chart, cell, { em, dark, moving }) {
    for (const [name, pixels] of Object.entries(cell)) this.el.style[name] = `${pixels}px`;
    const axes = JSON.stringify([chart.x, chart.y]);
    if (axes !== this.asked) this.zoom = null;
    this.asked = axes;
    const before = this.pen;
    const pen = (this.pen = new Pen(laidOut(this.zoomed(chart), cell.width, cell.height, em), dark));
    const { left, top, width, height } = pen.box;
    const framed = (markup) =>
      `<svg style="left:${left}px;top:${top}px" width="${width}" height="${height}"
        viewBox="${left} ${top} ${width} ${height}">${markup}</svg>`;
    this.window.style.clipPath = `xywh(${left}px ${top}px ${width}px ${height}px)`;
    const camera = JSON.stringify([pen.box, pen.x.low, pen.x.high, pen.y.low, pen.y.high, em, dark]);
    const alike = before?.x.axis.label === chart.x.label && before.y.axis.label === chart.y.label;
    const smooth = moving && alike && chart.glides;
    const places = smooth && camera === this.camera ? this.loneMarkers() : new Map();
    const arrows = new Set(this.all(".wb-Arrow").map((arrow) => arrow.dataset.label));
    if (camera !== this.camera) this.changeView(smooth && before);
    const ground = camera + JSON.stringify(chart.ground);
    if (ground !== this.groundDrawn) {
      this.ground.innerHTML = framed((chart.aspect ? "" : pen.grid()) + pen.layers(chart.ground));
    }
    [this.camera, this.groundDrawn] = [camera, ground];
    this.marks.innerHTML = framed(pen.layers(chart.marks));
    const empty = !chart.ground.length && !chart.marks.length;
    this.axes.innerHTML = empty ? "" : `<svg width="100%" height="100%">${pen.axes(chart)}</svg>`;
    this.window.hidden = empty;
    this.note.replaceChildren();
    if (chart.note) add(this.note, "span", "").textContent = chart.note;
    if (smooth) this.moveMarks(places, arrows);
  }

  /** Draws the marks again, with the layers of these labels and their words put through `move`. */
  sketch(marks, labels, move) {
    const pen = Object.create(this.pen);
    pen.places = (layer) => {
      const places = this.pen.places(layer);
      return labels.includes(layer.annotates || layer.label) ? places.map(move) : places;
    };
    this.marks.firstElementChild.innerHTML = pen.layers(marks);
  }

  /** The values at a pixel, to no more digits than a pixel tells apart. */
  settingAt([across, down]) {
    const rounded = (scale, pixel) =>
      scale.axis.categories?.[Math.round(scale.value(pixel))] ??
      written(scale.value(pixel), Math.abs(scale.value(pixel + 1) - scale.value(pixel)));
    return `${rounded(this.pen.x, across)}, ${rounded(this.pen.y, down)}`;
  }

  all(selector) {
    return [...(this.marks?.querySelectorAll(selector) ?? [])];
  }

  zoomed(chart) {
    if (!this.zoom) return chart;
    const [x, y] = ["x", "y"].map((name) => ({ ...chart[name], range: this.zoom[name] }));
    return { ...chart, x, y, aspect: chart.aspect && this.zoom.aspect };
  }

  /** Zooms to the box between two pixels. A map keeps its shape, and so its angles. */
  zoomTo(from, to, keepShape) {
    const { x, y, box } = this.pen;
    const middle = [0, 1].map((i) => (from[i] + to[i]) / 2);
    let shares = [box.width, box.height].map((side, i) => Math.abs(to[i] - from[i]) / side);
    shares = shares.map((share) => Math.max(keepShape ? Math.max(...shares) : share, 0.02));
    const ends = (scale, i) =>
      [-0.5, 0.5].map((half) => scale.value(middle[i] + half * shares[i] * (scale.end - scale.start)));
    this.zoom = { x: ends(x, 0), y: ends(y, 1), aspect: box.width / box.height };
  }

  /** Starts a new view. Given the pen of the last, it glides from there over the old ground. */
  changeView(before) {
    const old = this.view;
    for (const view of [...this.window.children]) if (view !== old || !before) view.remove();
    this.marks?.remove();
    this.view = add(this.window, "div", "wb-view-of");
    [this.ground, this.marks] = ["wb-ground", "wb-marks-on"].map((name) => add(this.view, "div", name));
    if (!before) return;
    const between = (from, to) => {
      const [x, y] = ["x", "y"].map((name) => {
        const [a, b] = [from[name], to[name]];
        const [start, end] = [a.start, a.end].map((pixel) => b.pixel(a.value(pixel)));
        const times = (end - start) / (a.end - a.start);
        return { times, shift: start - times * a.start };
      });
      return { transform: `matrix(${x.times},0,0,${y.times},${x.shift},${y.shift})` };
    };
    const still = { transform: "matrix(1,0,0,1,0,0)" };
    this.view.animate([between(this.pen, before), still], GLIDE);
    old.animate([still, between(before, this.pen)], GLIDE).onfinish = () => old.remove();
  }

  /** The place of each labelled marker that is the only one of its kind. */
  loneMarkers() {
    const lone = this.all('.wb-Points:not([data-label=""]) path:only-child');
    const entry = (marker) => {
      const { e, f } = marker.transform.baseVal[0].matrix;
      return [marker.closest(".wb-Points").dataset.label, { marker, x: e, y: f }];
    };
    return new Map(lone.map(entry));
  }

  /** Markers slide from where they were, and a new arrow grows from its tail. */
  moveMarks(places, arrows) {
    for (const [label, { marker, x, y }] of this.loneMarkers()) {
      const from = places.get(label);
      if (!from || (from.x === x && from.y === y)) continue;
      const slide = [`translate(${from.x - x}px,${from.y - y}px)`, "none"];
      marker.parentElement.animate({ transform: slide }, GLIDE);
    }
    for (const arrow of this.all(".wb-Arrow").filter((each) => !arrows.has(each.dataset.label))) {
      arrow.querySelector(".wb-shaft")?.animate({ transform: ["scale(0.3)", "none"] }, GLIDE);
    }
  }
}
