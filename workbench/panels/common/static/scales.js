// From a chart's numbers to pixels: ranges, ticks and margins.

/** The values of a layer's x or y, which `to_scene.py` packs when there are many. */
function unpacked(values) {
  if (typeof values[1] !== "string") return values.map((value) => value ?? NaN);
  const bytes = Uint8Array.from(atob(values[1]), (letter) => letter.charCodeAt(0));
  return Float64Array.from(new Float32Array(bytes.buffer), (value) => value + values[0]);
}

class Scale {
  /** Shows the axis's own range, or else all of `layers`. The ends are logarithms on a log axis. */
  constructor(axis, name, layers) {
    this.axis = axis;
    const places = axis.categories && [-0.6, axis.categories.length - 0.4];
    const given = axis.range ?? places;
    [this.low, this.high] = given?.map((end) => this.straight(end)) ?? this.spanning(layers, name);
  }

  straight(value) {
    return this.axis.log ? Math.log10(value) : value;
  }

  spanning(layers, name) {
    let [low, high] = [Infinity, -Infinity];
    for (const layer of layers) {
      for (const value of unpacked(layer[name] ?? [])) {
        const place = this.straight(value);
        if (Number.isFinite(place)) [low, high] = [Math.min(low, place), Math.max(high, place)];
      }
    }
    if (low > high) return [0, 1];
    const size = Math.max(Math.abs(low), Math.abs(high));
    const margin = high - low > 1e-12 * size ? 0.07 * (high - low) : 0.1 * size || 1;
    return [low - margin, high + margin];
  }

  /** Shows up to `times` as much, within the axis's limits, and says how much it does show. */
  widen(times) {
    if (!this.axis.limits) return 1;
    const [least, most] = this.axis.limits.map((end) => this.straight(end));
    const span = this.high - this.low;
    const wider = Math.max(span, Math.min(span * times, most - least));
    this.low = Math.max(least, Math.min((this.low + this.high - wider) / 2, most - wider));
    this.high = this.low + wider;
    return wider / span;
  }

  pixel(value) {
    const share = (this.straight(value) - this.low) / (this.high - this.low);
    return Math.max(-1e6, Math.min(1e6, this.start + share * (this.end - this.start)));
  }

  value(pixel) {
    const place = this.low + ((pixel - this.start) / (this.end - this.start)) * (this.high - this.low);
    return this.axis.log ? 10 ** place : place;
  }

  /** About `most` pairs of a value and its words. */
  ticks(most) {
    if (this.axis.categories) return this.axis.categories.map((words, place) => [place, words]);
    const [low, high] = [this.low, this.high].sort((a, b) => a - b);
    if (!this.axis.log) return roundNumbers(low, high, most);
    if (high - low < 0.8) return roundNumbers(10 ** low, 10 ** high, most);
    if (Math.floor(high) - Math.ceil(low) < 1 || 3 * (high - low) <= most) {
      const decades = multiples(1, Math.floor(low), high).map((power) => 10 ** power);
      const ticks = decades.flatMap((ten) => [1, 2, 5].map((k) => [k * ten, written(k * ten, ten)]));
      return ticks.filter(([value]) => Math.abs(2 * Math.log10(value) - low - high) <= high - low);
    }
    const step = Math.ceil((high - low) / most);
    return multiples(step, low, high).map((power) => [10 ** power, written(10 ** power, 10 ** power)]);
  }
}

function multiples(step, low, high) {
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.min(60, Math.floor(high / step + 1e-9) - first + 1);
  return Array.from({ length }, (_, index) => (first + index) * step);
}

function roundNumbers(low, high, most) {
  const unit = 10 ** Math.floor(Math.log10((high - low) / most));
  const steps = [10, 5, 2, 1].map((times) => times * unit);
  const fits = (step) => (high - low) / step <= most;
  const enough = (step) => multiples(step, low, high).length > 1;
  const step = steps.filter(fits).filter(enough).at(-1) ?? steps.find(enough) ?? unit;
  return multiples(step, low, high).map((value) => [value, written(value, step)]);
}

function written(value, step) {
  const last = Math.floor(Math.log10(step) + 1e-9);
  if (Math.abs(value) < step / 2) return "0";
  const first = Math.floor(Math.log10(Math.abs(value)) + 1e-9);
  const words =
    last > 5 || first < -4
      ? value.toExponential(Math.min(15, Math.max(0, first - last))).replace("e+", "e")
      : value.toFixed(Math.min(15, Math.max(0, -last)));
  return words.replaceAll("-", "−");
}

const ruler = document.createElement("canvas").getContext("2d");

function widthOf(words, size) {
  ruler.font = `${size}px system-ui, Arial, sans-serif`;
  return Math.max(0, ...words.map((each) => ruler.measureText(each).width));
}

/** Where a chart goes in a cell of this size: its scales, ticks and the box that they frame. */
function laidOut(chart, width, height, em) {
  const layers = [...chart.ground, ...chart.marks];
  const [x, y] = ["x", "y"].map((name) => new Scale(chart[name], name, layers));
  const wordsOf = (ticks) => ticks.map(([, words]) => words);
  const small = 0.9 * em;
  const top = (chart.title ? 1.55 : 0.6) * em;
  const upright = (length) => y.ticks(Math.max(2, Math.min(9, length / (2.4 * em))));
  // A map's margin is kept at one width, so that its frame does not shake from step to step.
  const numbers = widthOf([...wordsOf(upright(height - 4 * em)), chart.glides ? "0.00" : ""], small);
  const left = Math.min(numbers, 0.45 * width) + (chart.y.label ? 2 : 0.7) * em;
  let across = width - left - 0.8 * em;
  const longest = widthOf(wordsOf(x.ticks(5)), small);
  const slanted = Boolean(chart.x.categories) && longest + 4 > across / chart.x.categories.length;
  const below = slanted ? Math.min(0.72 * longest + em, 0.4 * height) : 1.45 * em;
  let up = height - top - below - (chart.x.label ? 1.2 * em : 0);
  [across, up] = [Math.max(across, 10), Math.max(up, 10)];
  const room = across;
  const unit = Math.min(up, across / (chart.aspect ?? 1));
  if (chart.aspect) {
    across = unit * chart.aspect * x.widen(across / (unit * chart.aspect));
    up = unit * y.widen(up / unit);
  }
  x.start = left + (room - across) / 2;
  [x.end, y.start, y.end] = [x.start + across, top + up, top];
  const xTicks = x.ticks(Math.max(2, Math.min(9, across / (longest + 1.5 * em))));
  const box = { left: x.start, top, width: across, height: up };
  // Labels were placed clear of each other for type of a certain share of the chart's height.
  const type = chart.em ? Math.min(em, 1.08 * chart.em * unit) : em;
  return { x, y, xTicks, yTicks: upright(up), box, left, below, slanted, em, type };
}
