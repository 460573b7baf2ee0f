// Which time the page shows. Each viewer has its own, so the server keeps nothing about anybody.

import { setText } from "./lists.js";
import { clock } from "./words.js";

const byId = (id) => document.getElementById(id);

export class Player {
  #time = null; // null follows the newest frame of a live site, and waits at the start of a recording
  #isPlaying = true;
  #isDragging = false;
  #askedMs = performance.now();
  #state = { live: true, start: 0, end: 0, time: 0, progress: 1 };

  constructor(onChange) {
    this.onChange = onChange;
    const slider = byId("slider");
    slider.addEventListener("input", () => this.seek(this.#state.start + slider.value * (this.#state.end - this.#state.start)));
    slider.addEventListener("pointerdown", () => { this.#isDragging = true; });
    for (const name of ["pointerup", "pointercancel"]) addEventListener(name, () => { this.#isDragging = false; });
    byId("play").addEventListener("click", () => this.#toggle());
    byId("now").addEventListener("click", () => this.restart());
  }

  /** Whether a live site is shown as it was, and not as it is. */
  get isBehind() {
    return this.#state.live && this.#time !== null;
  }

  /** The time to ask for now, or null for the newest. */
  next() {
    const { live, start, end, progress } = this.#state, nowMs = performance.now();
    const elapsedS = Math.min(nowMs - this.#askedMs, 1000) / 1000;
    this.#askedMs = nowMs;
    if (this.#time === null) return live ? null : 0;
    if (this.#isPlaying && !this.#isDragging) {
      this.#time += elapsedS * byId("speed").value;
      if (this.#time >= end && live) return (this.#time = null);
      if (this.#time >= end && progress === 1) this.#isPlaying = false;
    }
    return (this.#time = Math.min(Math.max(this.#time, start), end));
  }

  show(state) {
    const { live, start, end, time, progress } = (this.#state = state);
    if (!live && end > start) this.#time ??= start;
    if (!this.#isDragging) byId("slider").value = end > start ? (time - start) / (end - start) : Number(live);
    setText(byId("play"), this.#isPlaying ? "Pause" : "Play");
    setText(byId("clock"), (end ? clock(time) : "") + (progress < 1 ? ` · ${Math.floor(100 * progress)}% read` : ""));
    byId("now").hidden = !this.isBehind;
    byId("speed").hidden = live && !this.isBehind;
  }

  seek(time) {
    this.#time = time;
    this.onChange();
  }

  restart() {
    this.#isPlaying = true;
    this.seek(null);
  }

  #toggle() {
    const { live, start, end, time } = this.#state;
    this.#isPlaying = !this.#isPlaying;
    this.seek(this.#isPlaying && !live && this.#time >= end ? start : this.#time ?? time);
  }
}
