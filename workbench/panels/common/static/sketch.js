// Where a design goes while a handle is held. The kernel has the last word at the drop.

/** Gives the function from a pixel of the design to its place, with the pointer at `pointer`. */
function sketched(handle, pointer, pen, layers) {
  const { labels, middle, corner, bounds } = handle.sketch;
  const pixelOf = ([x, y]) => [pen.x.pixel(x), pen.y.pixel(y)];
  const [pivot, grip, low, high] = [middle, [handle.x, handle.y], ...bounds].map(pixelOf);
  const half = pixelOf(corner).map((pixel, i) => Math.abs(pixel - pivot[i]));
  const local = (pixel) => pixel.map((value, i) => (value - pivot[i]) / half[i]);
  const angle = (pixel) => Math.atan2(...local(pixel).reverse());
  const turn = handle.kind === "rotate" ? angle(pointer) - angle(grip) : 0;
  const centre = handle.kind === "move" ? pointer : pivot;
  const size = half.map((now, i) =>
    handle.kind === "resize" ? Math.min(Math.abs(pointer[i] - pivot[i]), Math.abs(high[i] - low[i]) / 2) : now,
  );
  const free = (pixel) => {
    const [u, v] = local(pixel);
    const [cos, sin] = [Math.cos(turn), Math.sin(turn)];
    return [u * cos - v * sin, u * sin + v * cos].map((value, i) => centre[i] + value * size[i]);
  };
  const trials = layers.filter(({ kind, label }) => kind === "Points" && labels.includes(label));
  const places = trials.flatMap((layer) => pen.places(layer)).map(free);
  const inward = [0, 1].map((i) => {
    const values = places.map((place) => place[i]);
    const under = Math.min(low[i], high[i]) - Math.min(...values);
    const over = Math.max(...values) - Math.max(low[i], high[i]);
    return Math.max(under, 0) - Math.max(over, 0);
  });
  return (pixel) => free(pixel).map((value, i) => value + inward[i]);
}
