// The card of the chosen body or anchor.

import { setText } from "./lists.js";
import { lastHeard, metres, place, span, toneOf } from "./words.js";

const byId = (id) => document.getElementById(id);
const AXIS_PX = 38;

export function showDetail(item, advice) {
  byId("detail").hidden = !item;
  if (!item) return;
  setText(byId("detail-name"), item.name);
  setText(byId("detail-condition"), item.condition);
  byId("detail-condition").dataset.tone = toneOf(item.condition);
  setText(byId("advice"), [advice[item.condition], ...(item.notes ?? [])].filter(Boolean).join("\n"));
  const facts = Object.entries({
    Position: item.at && place(item.at),
    Level: item.level,
    Heading: item.covariance && (item.yaw === null ? "unknown" : `${(item.yaw * 180 / Math.PI).toFixed(0)}°`),
    "Protection level": item.protection_level && metres(item.protection_level),
    Rate: `${item.rate.toFixed(1)} Hz`,
    Residual: item.residual !== null && metres(item.residual),
    "Last heard": lastHeard(item.silence),
  }).filter(([, value]) => value).flat();
  const list = byId("facts");
  while (list.children.length > facts.length) list.lastChild.remove();
  facts.forEach((text, index) => {
    setText(list.children[index] ?? list.appendChild(document.createElement(index % 2 ? "dd" : "dt")), text);
  });
}

/** The residual above the rate, over the span that ends at `now`. */
export function drawPast(past, now) {
  const canvas = byId("chart"), context = canvas.getContext("2d"), { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  if (!past) return;
  context.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(context, { font: "11px system-ui, sans-serif", textBaseline: "middle" });
  const xOf = (time) => width - 2 - (width - 2 - AXIS_PX) * (now - time) / past.span;
  const series = (column) => past.points.filter((point) => point[column] !== null).map((point) => [xOf(point[0]), point[column]]);
  plot(context, series(1), { title: "residual (m)", top: 16, bottom: 0.52 * height, least: 0.2, width });
  plot(context, series(2), { title: "rate (Hz)", top: 0.52 * height + 22, bottom: height - 16, least: 1, width });
  Object.assign(context, { fillStyle: "#5b6773", textAlign: "left" }).fillText(`${span(past.span)} before`, AXIS_PX, height - 6);
}

function plot(context, points, { title, top, bottom, least, width }) {
  const values = points.map(([, value]) => value);
  const high = roundUp(Math.max(least, ...values.map(Math.abs))), low = values.some((value) => value < 0) ? -high : 0;
  const yOf = (value) => bottom - (bottom - top) * (value - low) / (high - low);
  Object.assign(context, { fillStyle: "#5b6773", textAlign: "left" }).fillText(title, AXIS_PX, top - 9);
  for (const value of new Set([low, 0, high])) {
    Object.assign(context, { fillStyle: "#5b6773", textAlign: "right" }).fillText(String(value), AXIS_PX - 5, yOf(value));
    Object.assign(context, { fillStyle: "#cfd5dc" }).fillRect(AXIS_PX, Math.round(yOf(value)), width - AXIS_PX, 1);
  }
  context.fillStyle = "#0072b2";
  points.forEach(([x, value]) => context.fillRect(x - 1.5, yOf(value) - 1.5, 3, 3));
}

function roundUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return +([1, 1.5, 2, 3, 5, 10].find((each) => each * decade >= value) * decade).toPrecision(2);
}
