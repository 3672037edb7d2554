// 3-D figures, which plotly.js draws. The library is fetched from the kernel when first wanted.

// Shared by every figure on the page, each of which has its own copy of this module.
const page = (globalThis.rsmWorkbench ??= { id: `${Date.now()}-${Math.random()}` });
page.library ??= new Promise((resolve) => (page.deliver = resolve));

const PLOTLY_CONFIG = { displayModeBar: false, doubleClick: false, showTips: false, typesetMath: false };
const NO_WEBGL = "This browser cannot draw in 3-D, for it has no WebGL. Choose the contour instead.";

async function installPlotly(zipped) {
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

/** Text with the light theme's colours, in those of the page. */
function themed(text, dark) {
  if (!dark) return text;
  const darker = Object.fromEntries(Object.values(COLOURS).map((pair) => pair.map(String)));
  return text.replace(/rgba\((\d+,\d+,\d+),/g, (_, rgb) => `rgba(${darker[rgb] ?? rgb},`);
}

class Solid {
  constructor(parent, send) {
    this.el = add(parent, "div", "wb-pane");
    this.send = send;
  }

  async draw(figure, size, dark) {
    page.webGl ??= Boolean(document.createElement("canvas").getContext("webgl"));
    if (!page.webGl) throw new Error(NO_WEBGL);
    if (!page.installing) this.send({ event: "library", page: page.id });
    this.Plotly = await page.library;
    const { data, layout } = JSON.parse(themed(JSON.stringify(figure), dark));
    if (!this.el.isConnected) return;
    await this.Plotly.react(this.el, data, { ...layout, ...size, showlegend: false }, PLOTLY_CONFIG);
  }

  /** The picture as it has been turned, on white. */
  download({ data, layout }, format, filename) {
    const scene = { ...layout.scene, camera: this.el.layout.scene.camera };
    const white = { ...layout, scene, paper_bgcolor: "white", showlegend: true };
    const options = { format, filename, width: 760, height: 600, scale: format === "png" ? 2 : 1 };
    return this.Plotly.downloadImage({ data, layout: white, config: PLOTLY_CONFIG }, options);
  }

  remove() {
    this.Plotly?.purge(this.el);
    this.el.remove();
  }
}
