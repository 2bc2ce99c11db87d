// Plays the depth that was kept around each alarm.

import { ask } from "./api.js";
import { $, described, html, moment, orElse, show } from "./dom.js";

let clip = null; // its name, the times of its frames, and whether it is playing

export async function refreshClips(kept) {
  const row = ({ name, time, alarm, camera }) =>
    html("li", {}, described(alarm === "fall" ? "Fall" : "Long on the floor", [moment(time), camera].filter(Boolean).join(" · ")),
      html("button", { class: "good", "data-clip": name }, "Play"),
      html("a", { class: "good", href: `/api/clips/${encodeURIComponent(name)}`, download: name }, "Save"));
  const none = kept ? "No alarm has been kept." : "Nothing is kept. The service keeps it once keep_depth_days is set under [falls].";
  show($("clips"), orElse((await ask("clips")).clips.map(row), none));
}

async function showFrame(at) {
  $("clip-place").value = at;
  $("clip-time").textContent = `${clip.times[at].toFixed(1)} s`;
  $("clip").src = `/api/clips/${encodeURIComponent(clip.name)}/${at}.jpg`;
  await $("clip").decode().catch(() => {});
}

// A slow link skips frames, and keeps the pace.
async function play(name) {
  const own = (clip = { name, ...(await ask(`clips/${encodeURIComponent(name)}/times`)), playing: true });
  $("clip-place").max = own.times.length - 1;
  $("player").hidden = false;
  $("player").scrollIntoView({ block: "nearest" });
  const start = performance.now();
  for (let at = 0; clip === own && own.playing; ) {
    await showFrame(at);
    if (at === own.times.length - 1) return;
    await new Promise((resume) => setTimeout(resume, 1000 * own.times[at + 1] - (performance.now() - start)));
    at = Math.max(at + 1, own.times.findLastIndex((t) => 1000 * t <= performance.now() - start));
  }
}

$("clips").onclick = ({ target: { dataset } }) => dataset.clip && play(dataset.clip).catch((error) => alert(`It cannot be played: ${error.message}.`));
$("clip-place").oninput = () => {
  clip.playing = false;
  showFrame(Number($("clip-place").value));
};
