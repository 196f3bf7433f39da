// What a result changes in the running schedule, and how the network switches to it.

import { button, byId, html, userText } from "../dom.js";
import { counted, number, shortened } from "../words.js";
import { longestWait } from "./schedule.js";

const MOST_NAMED = 24;
const LONGEST_ID = 32;

export function showChange(result, schedule, onPick) {
  byId("change").hidden = !result.moved;
  if (!result.moved) return;
  const groups = {
    Moved: schedule.sources.filter(({ status }) => status === "moved"),
    Added: schedule.sources.filter(({ status }) => status === "added"),
    Dropped: schedule.dropped,
    "One-off slots": schedule.sources.filter(({ oneOffs }) => oneOffs?.length),
  };
  const name = (source) => {
    const id = userText(shortened(source.id, LONGEST_ID));
    return source.transmissions ? button("link", () => onPick(source), id) : id;
  };
  const entries = Object.entries(groups).filter(([, sources]) => sources.length);
  byId("changed").replaceChildren(
    ...entries.flatMap(([title, sources]) => {
      const more = sources.length - MOST_NAMED;
      const names = sources.slice(0, MOST_NAMED).map(name);
      if (more > 0) names.push(html("span", {}, `and ${number(more)} more`));
      return [html("dt", {}, `${title} (${number(sources.length)})`), html("dd", {}, ...names)];
    }),
  );
  const unchanged = entries.length ? "" : "Every source keeps its cells.";
  byId("switch-text").textContent = schedule.switch ? switchText(schedule) : unchanged;
  byId("show-switch").hidden = !schedule.switch;
}

function switchText(schedule) {
  const { start, end, channel_count, next_start } = schedule.switch;
  const isLossy = schedule.sources.some(({ lossRate }) => lossRate);
  const verified =
    "It is verified that no source exceeds its limit during the change" +
    (isLossy ? ", as long as nothing is lost. The late shares hold only after it." : ".") +
    (next_start > end ? ` Another switch can start from slot ${number(next_start)} on.` : "");
  if (start === end)
    return `The new schedule takes over directly in slot ${number(start)}. ${verified}`;
  const time = schedule.slotSeconds ? ` (${schedule.span(end - start)})` : "";
  return (
    `The switch starts in slot ${number(start)}, and takes ${counted(end - start, "slot")}${time} ` +
    `on ${counted(channel_count, "channel")}. The new schedule runs from slot ${number(end)} on. ` +
    verified
  );
}

/** A source's `last` old transmission, if any, the `first` after it, and its greatest age from
 * then until it follows the new schedule. */
export function acrossSwitch(schedule, source) {
  const { start, end } = schedule.switch;
  const { old, oneOffs } = source;
  const timeline = schedule.timelineOf(source);
  const [last, first] = [timeline.lastBefore(start), timeline.firstFrom(start)];
  if (!last) return { first };
  let peak = first.slot - last.slot;
  // After its one-off slots, one cycle holds every gap that the source has.
  let steps = (oneOffs?.length ?? 0) + source.transmissions.length;
  for (let { slot } = first; slot < end && steps > 0; steps--) {
    const next = timeline.firstFrom(slot + 1).slot;
    peak = Math.max(peak, next - slot);
    slot = next;
  }
  const oldLimit = Number.isInteger(old.max_age) ? old.max_age : longestWait(old) + source.leastAge;
  return { last, first, peak: peak + source.leastAge, oldLimit };
}
