// A stretch of slots across the screen: where a slot lies, its time axis, and dragging along it.

import { html, svg } from "../dom.js";
import { number, timeUnit } from "../words.js";

export const LETTER_WIDTH = 7;
export const AXIS_HEIGHT = 20;
const LOAD_STEP_WIDTH = 5;
const LEAST_DRAG = 6;

/** `length` slots from `start` on, drawn from the pixel `left` to the pixel `width`. */
export class Axis {
  constructor({ start, length, left, width }, slotSeconds) {
    Object.assign(this, { start, length, end: start + length, left, width, slotSeconds });
  }

  /** A slot's left edge. Slots out of sight are at the edges. */
  x(slot) {
    return this.left + clamped((slot - this.start) / this.length) * (this.width - this.left);
  }

  slotAt(x) {
    return this.start + clamped((x - this.left) / (this.width - this.left)) * this.length;
  }

  /** The whole slots at which a drawing of the load takes its steps. */
  get edges() {
    const step = Math.ceil((LOAD_STEP_WIDTH * this.length) / (this.width - this.left));
    const count = Math.ceil(this.length / step);
    return Array.from({ length: count + 1 }, (_, i) => Math.min(this.end, this.start + i * step));
  }

  /** `[slot, label]` at round times, or at round slots. */
  ticks(slotSeconds = this.slotSeconds) {
    const [size, unit] = slotSeconds ? timeUnit(this.end * slotSeconds) : [1, ""];
    const perSlot = (slotSeconds || 1) / size;
    const letters = number(this.end).length + unit.length + 5;
    const slots = Math.max(1, (this.length * letters * LETTER_WIDTH) / (this.width - this.left));
    const least = 0.9999 * slots * perSlot;
    const power = 10 ** Math.floor(Math.log10(least));
    const step = [1, 2, 5, 10].map((factor) => factor * power).find((each) => each >= least);
    const digits = { maximumFractionDigits: Math.max(0, -Math.round(Math.log10(power))) };
    const first = Math.ceil((this.start * perSlot) / step - 1e-9);
    return Array.from({ length: (this.length * perSlot) / step + 1 }, (_, i) => (first + i) * step)
      .map((at) => [at / perSlot, `${(at + 0).toLocaleString("en", digits)} ${unit}`.trim()])
      .filter(([slot, label]) => this.x(slot) + label.length * LETTER_WIDTH < this.width);
  }

  /** The labels in a band below `y`, each beside a line that starts at `top`. */
  drawn(y, top = y) {
    const base = y + AXIS_HEIGHT - 5;
    return svg(
      "g",
      {},
      svg("text", { y: base }, this.slotSeconds ? "Time" : "Slot"),
      ...this.ticks().flatMap(([slot, label]) => [
        svg("path", { class: "tick", d: `M${Math.round(this.x(slot)) + 0.5},${top}V${base + 3}` }),
        svg("text", { x: this.x(slot) + 4, y: base }, label),
      ]),
    );
  }

  /** An area whose height between two of `edges` is that share of `height`. */
  loadArea(shares, base, height) {
    const { edges } = this;
    const steps = shares.map(
      (share, i) => `V${base - (share && Math.max(1, share * height))}H${this.x(edges[i + 1])}`,
    );
    return svg("path", { class: "load", d: `M${this.left},${base}${steps.join("")}V${base}Z` });
  }
}

const clamped = (share) => Math.max(0, Math.min(1, share));

/** Calls `onEnd` with the two pixels between which the pointer was dragged across `element`. */
export function onDrag(element, onEnd) {
  const brush = html("div", { class: "brush" });
  const xOf = ({ clientX }) => clientX - element.getBoundingClientRect().left;
  let from = null;
  const stretch = (event) => [from, xOf(event)].sort((one, other) => one - other);
  element.addEventListener("pointerdown", (event) => {
    from = event.button ? null : xOf(event);
  });
  element.addEventListener("pointermove", (event) => {
    if (!event.buttons) from = null;
    if (from === null || Math.abs(xOf(event) - from) < LEAST_DRAG) return;
    const [left, right] = stretch(event);
    element.setPointerCapture(event.pointerId);
    Object.assign(brush.style, { left: `${left}px`, width: `${right - left}px` });
    element.append(brush);
  });
  element.addEventListener("pointerup", (event) => brush.isConnected && onEnd(...stretch(event)));
  element.addEventListener("lostpointercapture", () => brush.remove());
}
