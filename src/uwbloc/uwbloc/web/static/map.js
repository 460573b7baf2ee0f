// Draws the site from above. The documents that it takes are those of monitoring/documents.py.

import { Camera } from "./camera.js";
import { toneOf } from "./words.js";

const COLOURS = { good: "#009e73", doubt: "#e69f00", bad: "#d7301f", idle: "#9aa5b1" };
const BODY = "#0072b2", BEACON = "#b0508f", INK = "#1c2733", MUTED = "#5b6773";
const WEAKNESS = [[0.15, "#bfe3d4"], [0.3, "#f5e79e"], [0.6, "#f5b768"], [Infinity, "#e8806b"]];
const UNTRACKED = { share: 0.1, colour: "#9c4f9e" };
const CHI_95 = Math.sqrt(5.991); // two degrees of freedom
const FEW_BODIES = 12; // of more, only the chosen one has its links drawn
const REACH_PX = 22; // of a tap
const LABEL_LETTERS = 24;

const bodyColour = (body) => (toneOf(body.condition) === "good" ? BODY : COLOURS[toneOf(body.condition)]);

export class FloorMap {
  site = { zones: [], obstacles: [], levels: [], lines: [], plan: null };
  frame = { time: 0, bodies: [], anchors: [], beacons: [] };
  trails = new Map(); // by body, each [time, x, y]
  picture = null; // the floor plan's image, once it has loaded
  weakness = null;
  level = null; // the only one that is shown
  chosen = null; // {about, name}
  pin = null; // the place of an incident

  #isDue = false;
  #fittedSize = "";
  #labels = [];
  #context;
  #project;

  constructor(canvas, onChoose = () => {}) {
    this.#context = canvas.getContext("2d");
    this.camera = new Camera(canvas, () => this.redraw(), (x, y) => onChoose(this.#nearest(x, y)));
    new ResizeObserver(() => this.redraw()).observe(canvas);
  }

  redraw() {
    if (!this.#isDue) requestAnimationFrame(() => this.#draw());
    this.#isDue = true;
  }

  fit() {
    this.camera.isSteered = false;
    this.#fittedSize = "";
    this.redraw();
  }

  #shown(items) {
    return items.filter((each) => each.at && (this.level === null || !each.level || each.level === this.level));
  }

  #isChosen(about, item) {
    return this.chosen?.about === about && this.chosen.name === item.name;
  }

  #nearest(x, y) {
    const project = this.camera.projection();
    let best = null, reachPx = REACH_PX;
    for (const [about, items] of [["anchor", this.frame.anchors], ["body", this.frame.bodies]]) {
      for (const item of this.#shown(items)) {
        const [itemX, itemY] = project(item.at), distancePx = Math.hypot(itemX - x, itemY - y);
        if (distancePx <= reachPx) [best, reachPx] = [{ about, name: item.name }, distancePx];
      }
    }
    return best;
  }

  #extent() {
    const { site, frame } = this;
    const points = [
      ...[...frame.anchors, ...frame.beacons, ...frame.bodies.filter((each) => each.condition !== "lost")].map((each) => each.at),
      ...site.zones.filter((zone) => !zone.body).flatMap((zone) => zone.rings[0]),
      ...[...site.obstacles, ...site.lines].flatMap((each) => each.points),
      this.pin,
    ].filter(Boolean);
    return points.length || !site.plan ? points : [[0, 0], site.plan.size].map(placed(site.plan.at, site.plan.yaw));
  }

  #draw() {
    const context = this.#context, { canvas, width, height } = this.camera, extent = this.#extent();
    this.#isDue = false;
    if (!this.camera.isSteered && extent.length) {
      const size = `${width} ${height} ${this.frame.anchors.length}`;
      this.camera.fit(extent, size !== this.#fittedSize);
      this.#fittedSize = size;
    }
    const pixels = [width, height].map((each) => Math.round(each * devicePixelRatio));
    if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) [canvas.width, canvas.height] = pixels;
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.fillStyle = "#fbfcfd";
    context.fillRect(0, 0, width, height);
    Object.assign(context, { font: "12px system-ui, sans-serif", lineJoin: "round", lineCap: "round" });
    [this.#project, this.#labels] = [this.camera.projection(), []];
    const bodies = this.#shown(this.frame.bodies).reverse(); // so that the worst are on top
    this.#drawPlan();
    const gridM = this.#drawGrid();
    this.#drawWeakness();
    this.#drawSite();
    bodies.forEach((body) => this.#drawTrail(body));
    this.#drawLinks(bodies);
    this.#shown(this.frame.anchors).reverse().forEach((anchor) => this.#drawAnchor(anchor));
    this.#shown(this.frame.beacons).forEach((beacon) => this.#drawBeacon(beacon));
    bodies.forEach((body) => this.#drawBody(body));
    if (this.pin) this.#ring(this.pin, 17, COLOURS.bad, [4, 4]);
    this.#drawLabels();
    this.#drawScale(gridM);
  }

  #drawPlan() {
    const context = this.#context, { plan } = this.site, { scale } = this.camera;
    if (!plan || !this.picture) return;
    const [width, height] = plan.size.map((each) => each * scale);
    context.save();
    context.translate(...this.#project(plan.at));
    context.rotate(-plan.yaw);
    context.globalAlpha = 0.55;
    context.imageSmoothingEnabled = width < 2 * this.picture.width;
    context.drawImage(this.picture, 0, -height, width, height);
    context.restore();
  }

  /** Gives its step: the least of 1, 2, 5, 10 and so on metres that is wide enough to be written under. */
  #drawGrid() {
    const context = this.#context, { scale, width, height } = this.camera, [originX, originY] = this.#project([0, 0]);
    const decade = 10 ** Math.floor(Math.log10(45 / scale));
    const stepM = [1, 2, 5, 10].map((each) => each * decade).find((each) => each * scale >= 45), stepPx = stepM * scale;
    context.beginPath();
    for (let x = originX % stepPx; x < width; x += stepPx) context.rect(Math.round(x), 0, 1, height);
    for (let y = originY % stepPx; y < height; y += stepPx) context.rect(0, Math.round(y), width, 1);
    this.#paint({ fill: "#1c27330c" });
    return stepM;
  }

  #drawScale(stepM) {
    const context = this.#context, y = this.camera.height - 12;
    context.fillStyle = MUTED;
    context.fillRect(12, y, stepM * this.camera.scale, 2);
    context.fillText(`${+stepM.toPrecision(1)} m`, 12, y - 5);
  }

  #drawWeakness() {
    if (!this.weakness) return;
    const context = this.#context, { cell, cells } = this.weakness, sidePx = Math.max(cell * this.camera.scale, 9);
    const badness = ([, , , untracked, deviation]) => (untracked > UNTRACKED.share ? 1e9 : deviation);
    const shown = cells.filter(([level]) => this.level === null || !level || level === this.level);
    for (const [, column, row, untracked, deviation] of shown.sort((a, b) => badness(a) - badness(b))) {
      const [x, y] = this.#project([(column + 0.5) * cell, (row + 0.5) * cell]);
      context.fillStyle = untracked > UNTRACKED.share ? UNTRACKED.colour : WEAKNESS.find(([most]) => deviation <= most)[1];
      context.fillRect(x - sidePx / 2, y - sidePx / 2, sidePx, sidePx);
    }
  }

  #drawSite() {
    const { site, frame } = this;
    for (const { points, solid } of site.obstacles) {
      this.#trace([points], solid);
      this.#paint(solid ? { fill: "#d5dae0", stroke: "#b9c1ca" } : { stroke: "#7d8894", width: 2 });
    }
    for (const { name, outline } of site.levels.filter((each) => each.outline.length)) {
      this.#trace([outline], true);
      this.#paint({ stroke: MUTED, dash: [7, 5] });
      this.#label(outline[0], name, MUTED, 1);
    }
    for (const zone of site.zones) {
      const carrier = zone.body && this.#shown(frame.bodies).find((each) => each.name === zone.body);
      if (zone.body && (!carrier || carrier.condition === "lost")) continue;
      const rings = carrier ? zone.rings.map((ring) => ring.map(placed(carrier.at, carrier.yaw ?? 0))) : zone.rings;
      this.#trace(rings, true);
      this.#paint({ fill: "#56b4e91f", stroke: "#56b4e9", dash: carrier && carrier.yaw === null ? [3, 4] : [] });
      const middle = [0, 1].map((axis) => rings[0].reduce((sum, corner) => sum + corner[axis], 0) / rings[0].length);
      this.#label(carrier ? rings[0][0] : middle, zone.name, "#2b7fad", 1);
    }
    for (const { name, points } of site.lines) {
      this.#trace([points]);
      this.#paint({ stroke: INK, width: 2, dash: [2, 5] });
      this.#label(points[0], name, MUTED, 1);
    }
  }

  /** It breaks where the body was lost, which shows as a gap in time. */
  #drawTrail(body) {
    const points = this.trails.get(body.name) ?? [], parts = [[]];
    const steps = points.slice(1).map(([time], index) => time - points[index][0]);
    const gap = Math.max(4 * [...steps].sort((a, b) => a - b)[steps.length >> 1], 3);
    points.forEach(([, x, y], index) => (steps[index - 1] > gap ? parts.push([[x, y]]) : parts.at(-1).push([x, y])));
    this.#trace(parts);
    const isFaint = this.frame.bodies.length > FEW_BODIES && !this.#isChosen("body", body);
    this.#paint({ stroke: bodyColour(body) + (isFaint ? "30" : "80"), width: isFaint ? 1.5 : 2 });
  }

  #drawLinks(bodies) {
    const anchors = new Map(this.frame.anchors.map((each) => [each.name, each]));
    for (const body of bodies) {
      for (const anchor of body.anchors.map((name) => anchors.get(name)).filter(Boolean)) {
        const isChosen = this.#isChosen("body", body) || this.#isChosen("anchor", anchor);
        if (!isChosen && bodies.length > FEW_BODIES) continue;
        const isRejected = body.rejected.includes(anchor.name);
        this.#trace([[body.at, anchor.at]]);
        this.#paint(isRejected ? { stroke: COLOURS.bad, dash: [4, 4] } : { stroke: COLOURS.good + (isChosen ? "c0" : "55") });
      }
    }
  }

  /** A fault is told by its size and its label too, and not by colour alone. */
  #drawAnchor(anchor) {
    const tone = toneOf(anchor.condition), isFaulty = tone === "bad" || tone === "doubt", r = isFaulty ? 8 : 5;
    this.#marker(anchor.at, [[0, -1.15 * r], [r, 0.7 * r], [-r, 0.7 * r]], COLOURS[tone]);
    const isChosen = this.#isChosen("anchor", anchor);
    if (isChosen) this.#ring(anchor.at, 13, INK);
    this.#label(anchor.at, anchor.name, isFaulty ? INK : MUTED, isChosen ? 6 : isFaulty ? 5 : 2, isFaulty && anchor.condition);
  }

  #drawBeacon(beacon) {
    this.#ellipse(beacon, BEACON);
    this.#marker(beacon.at, [[0, -7], [7, 0], [0, 7], [-7, 0]], BEACON);
    this.#label(beacon.at, beacon.name, BEACON, 3);
  }

  #drawBody(body) {
    const colour = bodyColour(body), isGood = colour === BODY, isChosen = this.#isChosen("body", body);
    this.#ellipse(body, colour);
    if (body.yaw === null) {
      this.#context.beginPath();
      this.#context.arc(...this.#project(body.at), 5.5, 0, 2 * Math.PI);
      this.#paint({ fill: colour, stroke: "#fff", width: 1.5 });
    } else {
      this.#marker(body.at, [[11, 0], [-7, 7], [-3, 0], [-7, -7]].map(placed([0, 0], -body.yaw)), colour);
    }
    if (isChosen) this.#ring(body.at, 14, INK);
    this.#label(body.at, body.name, isGood ? BODY : INK, isChosen ? 6 : isGood ? 3 : 4, !isGood && body.condition);
  }

  /** The 95% region. A lost body's may cover the whole site, so that one is not filled. */
  #ellipse({ at, covariance, condition }, colour) {
    if (!covariance) return;
    const [xx, xy, yy] = covariance, half = Math.hypot((xx - yy) / 2, xy);
    const radiiPx = [half, -half].map((each) => CHI_95 * Math.sqrt(Math.abs((xx + yy) / 2 + each)) * this.camera.scale);
    if (radiiPx[0] > 1e4) return;
    this.#context.beginPath();
    this.#context.ellipse(...this.#project(at), ...radiiPx, -Math.atan2(2 * xy, xx - yy) / 2, 0, 2 * Math.PI);
    this.#paint({ fill: condition !== "lost" && `${colour}22`, stroke: `${colour}90` });
  }

  #marker(at, cornersPx, colour) {
    const context = this.#context, [x, y] = this.#project(at);
    context.beginPath();
    cornersPx.forEach(([dx, dy]) => context.lineTo(x + dx, y + dy));
    context.closePath();
    this.#paint({ fill: colour, stroke: "#fff" });
  }

  #ring(at, radiusPx, colour, dash) {
    this.#context.beginPath();
    this.#context.arc(...this.#project(at), radiusPx, 0, 2 * Math.PI);
    this.#paint({ stroke: colour, width: 2, dash });
  }

  #trace(lines, isClosed) {
    const context = this.#context;
    context.beginPath();
    for (const line of lines) {
      line.forEach((point, index) => (index ? context.lineTo : context.moveTo).apply(context, this.#project(point)));
      if (isClosed) context.closePath();
    }
  }

  #paint({ fill, stroke, width = 1, dash = [] }) {
    const context = this.#context;
    if (fill) Object.assign(context, { fillStyle: fill }).fill("evenodd");
    if (!stroke) return;
    context.setLineDash(dash);
    Object.assign(context, { strokeStyle: stroke, lineWidth: width }).stroke();
    context.setLineDash([]);
  }

  #label(at, name, colour, rank, condition) {
    const short = name.length > LABEL_LETTERS ? `${name.slice(0, LABEL_LETTERS - 1)}…` : name;
    this.#labels.push({ at: this.#project(at), text: condition ? `${short}: ${condition}` : short, colour, rank });
  }

  /** Where two would overlap, the one of lower rank waits for a closer look. */
  #drawLabels() {
    const context = this.#context, { width, height } = this.camera, taken = [];
    Object.assign(context, { strokeStyle: "#fbfcfde0", lineWidth: 3 });
    for (const { at: [x, y], text, colour, rank } of this.#labels.sort((a, b) => b.rank - a.rank)) {
      if (x < 0 || y < 0 || x > width || y > height) continue;
      context.font = `${rank > 3 ? "600 12" : rank === 3 ? "12" : "11"}px system-ui, sans-serif`;
      const widthPx = context.measureText(text).width, gapPx = rank > 3 ? 12 : 7;
      const left = x + gapPx + widthPx < width ? x + gapPx : x - gapPx - widthPx;
      const isFree = (top) => taken.every((box) => Math.abs(box.top - top) > 12 || left > box.right || left + widthPx < box.left);
      const top = (rank > 3 ? [y - 6, y + 15] : [y - 5]).find(isFree);
      if (top === undefined) continue;
      taken.push({ left: left - 4, right: left + widthPx + 4, top });
      context.fillStyle = colour;
      context.strokeText(text, left, top);
      context.fillText(text, left, top);
    }
    context.font = "12px system-ui, sans-serif";
  }
}

/** A function from a frame's own [x, y] to those of the frame in which it stands at `origin`, turned by `yaw`. */
function placed(origin, yaw) {
  const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
  return ([x, y]) => [origin[0] + cos * x - sin * y, origin[1] + sin * x + cos * y];
}
