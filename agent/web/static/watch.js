// The bar that says whether falls are being watched for, with the buttons that fit. Its height never changes.

import { order } from "./api.js";
import { $ } from "./dom.js";

const BUTTONS = ["acknowledge", "clear_fall", "snooze", "end_snooze", "pause", "resume"];
const buttonOf = (name) => $(name.replace("_", "-"));

export function showWatch(live) {
  // An alarm that was on stays shown while the daemon does not answer.
  if (!live && $("watch").classList.contains("alarm")) return;
  const [style, text, ...offered] = live ? condition(live) : ["warning", "Not known to be watching"];
  $("watch").className = `banner ${style}`;
  if ($("watching").textContent !== text) $("watching").textContent = text;
  for (const name of BUTTONS) buttonOf(name).hidden = !offered.includes(name);
}

function condition({ state, blind, acknowledged, snoozed_s, judging }) {
  if (state.fall && acknowledged) return ["alarm", "Fall: someone is coming", "clear_fall"];
  if (state.fall) return ["alarm", "Someone may have fallen", "acknowledge", "clear_fall"];
  if (state.camera === "paused") return ["warning", "Paused: nothing is watched", "resume"];
  if (snoozed_s) {
    const until = new Date(Date.now() + 1000 * snoozed_s).toLocaleTimeString([], { timeStyle: "short" });
    return ["warning", `No fall alarms until ${until}`, "end_snooze"];
  }
  return blind || !judging ? ["warning", "Falls cannot be seen", "pause"] : ["calm", "Watching for falls", "snooze", "pause"];
}

for (const name of BUTTONS) buttonOf(name).onclick = () => order(name);
