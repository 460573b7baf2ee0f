// Which part of the floor a canvas shows, and the gestures that change that.

const SCALES = [1e-3, 2000]; // pixels per metre
const TAP_PX = 6;
const MARGIN_PX = 45;

export class Camera {
  x = 0;
  y = 0;
  scale = 20;
  isSteered = false; // until it is, it keeps everything in sight

  constructor(canvas, onChange, onTap) {
    this.canvas = canvas;
    this.onChange = onChange;
    this.#listenToPointers(onTap);
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.offsetX, event.offsetY);
    }, { passive: false });
    canvas.addEventListener("keydown", (event) => this.#onKey(event));
  }

  get width() { return this.canvas.clientWidth; }
  get height() { return this.canvas.clientHeight; }

  /** A function from the floor's [x, y] to the canvas's, for as long as nothing changes. */
  projection() {
    const { scale } = this, left = this.width / 2 - scale * this.x, top = this.height / 2 + scale * this.y;
    return ([x, y]) => [left + scale * x, top - scale * y];
  }

  /** Take in all these points. Unless it is forced, it keeps still for as long as they are well in sight. */
  fit(points, force) {
    if (!points.length) return;
    const bounds = (axis) => points.reduce(
      ([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])], [Infinity, -Infinity]);
    const [[left, right], [bottom, top]] = [bounds(0), bounds(1)], project = this.projection();
    const scale = clamp(Math.min(
      (this.width - 1.4 * MARGIN_PX) / Math.max(right - left, 4), (this.height - 2.4 * MARGIN_PX) / Math.max(top - bottom, 4)));
    const inSight = [[left, bottom], [right, top]].map(project)
      .every(([x, y]) => x > 10 && y > 10 && x < this.width - 10 && y < this.height - 10);
    if (!force && inSight && scale < 3 * this.scale) return;
    [this.x, this.y, this.scale] = [(left + right) / 2, (bottom + top) / 2 + 0.2 * MARGIN_PX / scale, scale];
  }

  /** Bring a point into sight, if it is not. */
  reveal(point) {
    const [x, y] = this.projection()(point);
    if (x < 10 || y < 10 || x > this.width - 10 || y > this.height - 10) this.pan(this.width / 2 - x, this.height / 2 - y);
  }

  zoom(factor, xPx = this.width / 2, yPx = this.height / 2) {
    const [dx, dy, before] = [xPx - this.width / 2, yPx - this.height / 2, this.scale];
    this.scale = clamp(before * factor);
    this.pan(dx * (1 - this.scale / before), dy * (1 - this.scale / before));
  }

  pan(dxPx, dyPx) {
    this.x -= dxPx / this.scale;
    this.y += dyPx / this.scale;
    this.isSteered = true;
    this.onChange();
  }

  #listenToPointers(onTap) {
    const { canvas } = this, pointers = new Map();
    let travelPx = 0;
    const middle = () => [0, 1].map((axis) => [...pointers.values()].reduce((sum, at) => sum + at[axis], 0) / pointers.size);
    const spread = ([x, y]) => [...pointers.values()].reduce((sum, at) => sum + Math.hypot(at[0] - x, at[1] - y), 0);
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      travelPx = pointers.size ? Infinity : 0;
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!pointers.has(event.pointerId)) return;
      const from = middle(), spreadPx = spread(from);
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      const to = middle();
      travelPx += Math.hypot(to[0] - from[0], to[1] - from[1]);
      if (travelPx < TAP_PX) return;
      this.pan(to[0] - from[0], to[1] - from[1]);
      if (spreadPx > 0) this.zoom(spread(to) / spreadPx, ...to);
    });
    canvas.addEventListener("pointerup", (event) => {
      if (pointers.delete(event.pointerId) && travelPx < TAP_PX) onTap(event.offsetX, event.offsetY);
    });
    canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  }

  #onKey(event) {
    const step = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
    const factor = { "+": 1.4, "=": 1.4, "-": 1 / 1.4 }[event.key];
    if (event.ctrlKey || event.metaKey || !(step || factor)) return;
    event.preventDefault();
    if (step) this.pan(...step);
    else this.zoom(factor);
  }
}

function clamp(scale) {
  return Math.min(Math.max(scale, SCALES[0]), SCALES[1]);
}
