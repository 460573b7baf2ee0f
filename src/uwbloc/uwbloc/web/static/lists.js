// The lists beside the map. Users' text only ever goes into `textContent`.

import { clock, day, lastHeard, metres, place, toneOf } from "./words.js";

const PARTS = ["name", "condition", "figure", "remark"];

/** Rows are kept from one update to the next, so that a click or the focus on one is not lost. */
export class List {
  #rows = new Map();

  constructor(element, describe, onChoose) {
    Object.assign(this, { element, describe, onChoose });
  }

  show(items, isChosen = () => false) {
    const rows = new Map();
    for (const item of items) {
      const { key, tone, ...texts } = this.describe(item), row = this.#rows.get(key) ?? this.#newRow();
      PARTS.forEach((part, index) => setText(row.cells[index], texts[part] ?? ""));
      setAttribute(row.cells[1], "data-tone", tone);
      setAttribute(row.button, "aria-current", String(isChosen(item)));
      rows.set(key, Object.assign(row, { item }));
    }
    this.#rows.forEach((row, key) => rows.has(key) || row.element.remove());
    let next = this.element.firstChild;
    for (const { element } of rows.values()) {
      if (element === next) next = next.nextSibling;
      else this.element.insertBefore(element, next);
    }
    this.#rows = rows;
  }

  #newRow() {
    const element = document.createElement("li"), button = element.appendChild(document.createElement("button"));
    const cells = PARTS.map((className) => button.appendChild(Object.assign(document.createElement("span"), { className })));
    const row = { element, button, cells };
    button.addEventListener("click", () => this.onChoose(row.item));
    return row;
  }
}

export function describeRadio(item) {
  return {
    key: item.name,
    name: item.name,
    condition: item.condition,
    tone: toneOf(item.condition),
    figure: item.rate ? `${item.rate.toFixed(1)} Hz` : item.silence === null ? "never heard" : lastHeard(item.silence),
    remark: item.notes?.[0],
  };
}

export function describeBeacon({ name, at, covariance, message }) {
  const figure = at && covariance ? `± ${metres(Math.sqrt(Math.abs(covariance[0] + covariance[2])))}` : "";
  return { key: name, name, condition: at ? "placed" : "not placed", tone: at ? "good" : "idle", figure, remark: message };
}

export function describeIncident({ time, kind, fault, subject, at, message }) {
  return {
    key: `${time} ${kind} ${message}`,
    name: subject,
    condition: kind,
    tone: kind === "anchor obstructed" ? "doubt" : fault ? "bad" : "good",
    figure: clock(time),
    remark: [day(time), message, at && `At ${place(at)}.`].filter(Boolean).join(" "),
  };
}

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function setAttribute(element, name, value) {
  if (element.getAttribute(name) !== value) element.setAttribute(name, value);
}
