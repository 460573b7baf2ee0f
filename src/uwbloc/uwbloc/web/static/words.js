// Figures as text for a person.

const TONES = {
  lost: "bad", unwatched: "bad", dead: "bad", moved: "bad",
  coasting: "doubt", obstructed: "doubt",
  waiting: "idle", unheard: "idle",
};
const DATES_S = [946684800, 4102444800]; // a stamp from 2000 to 2100 is taken for a date

export const toneOf = (condition) => TONES[condition] ?? "good";

export const metres = (value) => `${value.toFixed(Math.abs(value) < 100 ? 2 : 0)} m`;

export const place = (at) => at.map((value, axis) => `${"xyz"[axis]} ${value.toFixed(2)}`).join(", ") + " m";

export function span(seconds) {
  if (seconds < 120) return `${seconds.toFixed(0)} s`;
  return seconds < 7200 ? `${(seconds / 60).toFixed(0)} min` : `${(seconds / 3600).toFixed(0)} h`;
}

export function lastHeard(silence) {
  if (silence === null) return "never";
  return silence < 2 ? "just now" : `${span(silence)} ago`;
}

export function clock(time) {
  if (time < DATES_S[0] || time > DATES_S[1]) return `${time.toFixed(1)} s`;
  return new Date(1000 * time).toLocaleTimeString([], { hourCycle: "h23" });
}

/** The date, unless there is none or it is today's. */
export function day(time) {
  const date = new Date(1000 * time);
  const isPlain = time < DATES_S[0] || time > DATES_S[1] || date.toDateString() === new Date().toDateString();
  return isPlain ? "" : date.toLocaleDateString();
}
