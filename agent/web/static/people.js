// The people and the cameras on the stage.

import { $, show, svg, tone } from "./dom.js";
import { setLabels } from "./labels.js";
import { cameras, onPicture, scale } from "./stage.js";

const TRAIL_MS = 8000;
const trails = new Map();

export const postureOf = (person) => (person.posture === "unknown" ? "out of sight" : person.posture) + (person.on_floor ? " on the floor" : "");
export const toneOf = (person, alarm) => (alarm && person.on_floor ? "fallen" : tone(person.id));

export function showPeople(state, wanted) {
  const now = performance.now();
  const placed = state.people.filter((person) => person.x !== null);
  for (const id of trails.keys()) if (!placed.some((person) => person.id === id)) trails.delete(id);
  for (const { id, x, y } of placed) {
    trails.set(id, [...(trails.get(id) ?? []).filter(({ t }) => now - t < TRAIL_MS), { t: now, place: [x, y] }]);
  }
  const { toScreen, outline, width, height } = scale();
  const spotOf = (person) => {
    const [x, y] = toScreen([person.x, person.y], person.height + 0.05);
    const inside = (value, most) => Math.min(Math.max(value, 15), most - 15);
    return onPicture() ? [inside(x, width), inside(y - 14, height)] : [x, y];
  };
  const trailOf = (person) => trails.get(person.id).flatMap(({ place }) => outline([place]));
  const people = wanted ? placed : [];
  const mounts = onPicture() ? [] : cameras().filter((camera) => "x" in camera);
  show($("marks"), [
    ...mounts.map((camera) => cameraMark(camera, toScreen)),
    ...people.map((person) => personMark(person, state.fall, spotOf(person), trailOf(person))),
  ]);
  setLabels("people", people.flatMap((person) => {
    const [x, y] = spotOf(person);
    return [{ at: [x, y] }, { at: [x, y + (onPicture() ? -20 : 31)], text: postureOf(person), style: `person ${toneOf(person, state.fall)}` }];
  }));
}

function personMark(person, alarm, spot, trail) {
  const [width, height, radius] = (!onPicture() && { lying: [46, 22, 11], sitting: [26, 26, 6] }[person.posture]) || [28, 28, 14];
  const looking = !onPicture() && person.facing !== null && person.posture !== "lying";
  return svg("g", { class: `person ${toneOf(person, alarm)}` },
    svg("polyline", { class: "trail", points: trail.join(" ") }),
    svg("g", { transform: `translate(${spot})` },
      looking && svg("path", { class: "gaze", d: "M0 0 34-17A38 38 0 0 1 34 17Z", transform: `rotate(${-person.facing})` }),
      svg("rect", { class: "body", x: -width / 2, y: -height / 2, width, height, rx: radius }),
      svg("text", { class: "number", y: 4.5 }, person.id)));
}

function cameraMark(camera, toScreen) {
  return svg("g", { transform: `translate(${toScreen([camera.x, camera.y])})` },
    svg("path", { class: "solid", d: "M-9-7H4V-3L11-7V7L4 3V7H-9Z", transform: `rotate(${-camera.heading_deg})` }),
    svg("text", { x: 14, y: 4 }, camera.name || "Camera"));
}
