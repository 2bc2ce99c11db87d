// The Room view's side: who is there, and how the camera hangs.

import { $, described, figure, html, orElse, show } from "./dom.js";
import { faceOf, postureOf, toneOf } from "./plan.js";

let cameras = [];

export function showRoster({ state, blind }) {
  const row = (person) => {
    const place = person.x !== null && `at ${person.x.toFixed(1)}, ${person.y.toFixed(1)} m`;
    const pan = person.face?.pan != null && `head turned ${person.face.pan}°`;
    const details = [place, person.moving && "moving", ...person.zones, faceOf(person), pan].filter(Boolean);
    const posture = postureOf(person).replace("unknown", "posture unknown").replace(/./, (first) => first.toUpperCase());
    return html("li", { class: toneOf(person, state.fall) },
      html("span", { class: "badge" }, person.id), described(posture, details.join(" · ")));
  };
  show($("people"), orElse(state.people.map(row), blind ? "Unknown while the camera sees nothing." : "Nobody is in view."));
}

export function showMount(plan) {
  cameras = plan.cameras;
  show($("camera"), cameras.map(({ name }) => html("option", { value: name }, name || "Main")));
  $("camera").hidden = cameras.length < 2;
  const camera = cameras.find(({ name }) => name === $("camera").value);
  const degrees = (value) => `${Math.round(value) || 0}°`;
  show($("mount"), camera?.height_m ? [
    figure("Height", `${camera.height_m.toFixed(2)} m`),
    figure("Tilt down", degrees(camera.pitch_deg)),
    figure("Roll", degrees(camera.roll_deg)),
  ] : []);
  const fine = plan.bounds && !plan.advice.length ? [html("li", { class: "good" }, "No fault found with this mount.")] : [];
  show($("advice"), [...plan.advice.map((text) => html("li", {}, text)), ...fine]);
}

export async function showPicture(kind, wanted) {
  const picture = $(kind);
  if (!wanted || !cameras.length) return void (picture.hidden = true);
  picture.src = `/api/${kind}.jpg?camera=${encodeURIComponent($("camera").value)}&t=${Date.now()}`;
  picture.hidden = await picture.decode().then(() => false, () => true);
}
