// A chart's layers and axes as SVG markup. `COLOURS` and `SHAPES` come from canvas.py.

const DASHES = { solid: [], dash: [3.5, 2], dot: [1, 1.6], dashdot: [4, 1.5, 1, 1.5] };
const SIDES = {
  centre: ["middle", 0, 0],
  above: ["middle", 0, -0.9],
  below: ["middle", 0, 0.9],
  left: ["end", -0.45, 0],
  right: ["start", 0.45, 0],
};
const USUAL_EM = 14;

const escaped = (words) => String(words).replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);
const tenths = (pixel) => Math.round(pixel * 10) / 10;

/** Draws on the scales of one chart, in the page's colours and in proportion to its text. */
class Pen {
  constructor(layout, dark) {
    Object.assign(this, layout, { dark, grown: layout.type / USUAL_EM });
  }

  colour(name, opacity = 1) {
    return `rgba(${COLOURS[name][Number(this.dark)]},${opacity})`;
  }

  stroke(look) {
    const width = look.width * this.grown;
    const dashes = DASHES[look.dash].map((length) => length * Math.max(width, 1.5)).join();
    const colour = width ? this.colour(look.colour, look.opacity) : "none";
    return `stroke="${colour}" stroke-width="${width}" stroke-dasharray="${dashes}"`;
  }

  places(layer) {
    const [across, up] = [unpacked(layer.x), unpacked(layer.y)];
    return Array.from(across, (x, index) => [this.x.pixel(x), this.y.pixel(up[index])]);
  }

  outline(layer, end = "") {
    let [path, joined] = ["", false];
    for (const [x, y] of this.places(layer)) {
      const known = !Number.isNaN(x + y);
      if (!known) path += joined ? end : "";
      else if (joined && layer.steps) path += `H${tenths(x)}V${tenths(y)}`;
      else path += `${joined ? "L" : "M"}${tenths(x)},${tenths(y)}`;
      joined = known;
    }
    return joined ? path + end : path;
  }

  layers(layers) {
    const drawn = (layer) =>
      `<g class="wb-${layer.kind}" data-label="${escaped(layer.label)}">${this[layer.kind](layer)}</g>`;
    return layers.filter((layer) => layer.kind !== "Inset").map(drawn).join("");
  }

  Line(layer) {
    return `<path d="${this.outline(layer)}" fill="none" ${this.stroke(layer.look)}/>`;
  }

  Polygon(layer) {
    const { look } = layer;
    const shape = `d="${this.outline(layer, "Z")}" fill-rule="evenodd"`;
    const fill = this.colour(look.colour, look.fill * look.opacity);
    const plain = `<path ${shape} fill="${fill}" ${this.stroke(look)}/>`;
    if (!look.hatched) return plain;
    const id = `wb-hatch-${Math.random().toString(36).slice(2)}`;
    const size = Math.round(10 * this.grown);
    return `${plain}<pattern id="${id}" width="${size}" height="${size}" patternUnits="userSpaceOnUse">
      <path d="M0,${size}L${size},0" stroke="${this.colour("grey", 0.42)}"/></pattern>
      <path ${shape} fill="url(#${id})"/>`;
  }

  Points(layer) {
    const { look } = layer;
    const colour = this.colour(look.colour, look.opacity);
    const size = (look.size / 10) * this.grown;
    const marker = ([x, y], index) =>
      Number.isNaN(x + y)
        ? ""
        : `<path d="${SHAPES[look.marker]}" data-hover="${escaped(layer.hover?.[index] ?? "")}"
            transform="translate(${tenths(x)},${tenths(y)}) scale(${size})"/>`;
    const [fill, edge] = look.hollow
      ? [this.colour("paper", 0.5), colour]
      : [colour, this.colour(look.edge, look.opacity)];
    const width = ((look.hollow ? 2 : 1) * this.grown) / size;
    const markers = this.places(layer).map(marker).join("");
    return `<g fill="${fill}" stroke="${edge}" stroke-width="${width}">${markers}</g>`;
  }

  Arrow(layer) {
    const [[x, y], [headX, headY]] = this.places(layer);
    const length = Math.hypot(headX - x, headY - y);
    if (!length) return "";
    const tip = Math.min((8 + 2.2 * layer.look.width) * this.grown, 0.6 * length);
    const turn = (Math.atan2(headY - y, headX - x) * 180) / Math.PI;
    const colour = this.colour(layer.look.colour, layer.look.opacity);
    return `<g transform="translate(${x},${y}) rotate(${turn})"><g class="wb-shaft">
      <path d="M0,0H${length - 0.8 * tip}" ${this.stroke(layer.look)}/>
      <path d="M${length},0l${-tip},${0.42 * tip}v${-0.84 * tip}Z" fill="${colour}"/></g></g>`;
  }

  Rule(layer) {
    const { x, y } = this;
    const [across, up] = [x.pixel(layer.x[0] ?? NaN), y.pixel(layer.y[0] ?? NaN)];
    if (Number.isNaN(across) && Number.isNaN(up)) return "";
    const path = Number.isNaN(up) ? `M${across},${y.start}V${y.end}` : `M${x.start},${up}H${x.end}`;
    return `<path d="${path}" ${this.stroke(layer.look)}/>`;
  }

  Text(layer) {
    const [anchor, across, down] = SIDES[layer.side];
    const size = this.type * (layer.small ? 0.85 : 1);
    const written = ([x, y], index) =>
      Number.isNaN(x + y)
        ? ""
        : `<text x="${x + across * size}" y="${y + down * size}">${escaped(layer.text[index])}</text>`;
    return `<g text-anchor="${anchor}" font-size="${size}" font-weight="${layer.small ? 400 : 700}"
      fill="${this.colour(layer.look.colour)}" stroke="${this.colour("paper", 0.85)}"
      stroke-width="${0.24 * size}">${this.places(layer).map(written).join("")}</g>`;
  }

  Inset({ chart, side, right, top }) {
    const { box } = this;
    const [length, gap] = [side * Math.min(box.height, box.width), 0.4 * this.em];
    const left = right ? box.left + box.width - length - gap : box.left + gap;
    const upper = top ? box.top + gap : box.top + box.height - length - gap;
    const [x, y] = ["x", "y"].map((name) => new Scale(chart[name], name, []));
    [x.start, x.end, y.start, y.end] = [0, length, length, 0];
    const pen = new Pen({ x, y, type: this.type }, this.dark);
    const frame = `<rect width="${length}" height="${length}"`;
    return `<svg class="wb-overview" x="${left}" y="${upper}" width="${length}" height="${length}">
      ${frame} fill="${this.colour("paper")}"/>${pen.layers([...chart.ground, ...chart.marks])}
      ${frame} fill="none" stroke="${this.colour("grey")}" stroke-width="2"/></svg>`;
  }

  grid() {
    const { x, y } = this;
    const lines = [
      ...(x.axis.categories ? [] : this.xTicks).map(([at]) => `M${x.pixel(at)},${y.start}V${y.end}`),
      ...(y.axis.categories ? [] : this.yTicks).map(([at]) => `M${x.start},${y.pixel(at)}H${x.end}`),
    ];
    return `<path d="${lines.join("")}" stroke="${this.colour("grey", 0.16)}"/>`;
  }

  /** The frame, numbers and titles, and any inset: all that stays put while the view glides. */
  axes(chart) {
    const { x, y, em } = this;
    const slant = this.slanted ? 'text-anchor="end" dx="0.4em"' : "";
    const xTicks = this.xTicks.map(([at, words]) => {
      const place = `translate(${x.pixel(at)},${y.start + 0.85 * em}) rotate(${this.slanted ? -45 : 0})`;
      return `<text transform="${place}" ${slant}>${escaped(words)}</text>`;
    });
    const yTicks = this.yTicks.map(([at, words]) => {
      const place = `translate(${x.start - 0.4 * em},${y.pixel(at)})`;
      return `<text transform="${place}">${escaped(words)}</text>`;
    });
    const middle = (x.start + x.end) / 2;
    const frame = `M${x.start},${y.end}V${y.start}H${x.end}${chart.aspect ? `V${y.end}Z` : ""}`;
    const space = Math.min(2 * middle, this.box.width + 2 * this.left) - 4;
    const title = Math.max(0.7 * em, Math.min(em, (em * space) / widthOf([chart.title], 1.14 * em)));
    const upright = `translate(${x.start - this.left + 0.7 * em},${(y.start + y.end) / 2}) rotate(-90)`;
    const insets = chart.marks.filter((layer) => layer.kind === "Inset");
    return `<path d="${frame}" fill="none" stroke="${this.colour("grey", 0.7)}"/>
      <g fill="${this.colour("ink")}" text-anchor="middle">
        <g class="xtick" font-size="${0.9 * em}">${xTicks.join("")}</g>
        <g class="ytick" font-size="${0.9 * em}" text-anchor="end">${yTicks.join("")}</g>
        <text x="${middle}" y="${y.start + this.below + 0.55 * em}">${escaped(chart.x.label)}</text>
        <text transform="${upright}">${escaped(chart.y.label)}</text>
        <text x="${middle}" y="${y.end - 0.8 * em}" font-weight="700" font-size="${title}"
          >${escaped(chart.title)}</text>
      </g>${insets.map((inset) => this.Inset(inset)).join("")}`;
  }
}
