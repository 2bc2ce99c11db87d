// The floor plan: its scale, the room's layers, the cameras and the people.

import { $, show, svg, tone } from "./dom.js";

const TRAIL_MS = 8000;
const MARGIN_PX = 24;
const element = $("plan");
const trails = new Map();
let room = { layers: {}, bounds: null, cameras: [] };
let view = null; // the middle in metres, and pixels a metre; null to fit the room
let fitted = [-3, -0.5, 3, 5.5];

export const listeners = []; // called when the scale changes

export function scale() {
  const { width, height } = element.getBoundingClientRect();
  const [left, near, right, far] = fitted;
  const fit = Math.min((width - 2 * MARGIN_PX) / (right - left), (height - 2 * MARGIN_PX) / (far - near));
  const { x, y, zoom } = view ?? { x: (left + right) / 2, y: (near + far) / 2, zoom: Math.max(fit, 10) };
  const [dx, dy] = [width / 2 - x * zoom, height / 2 + y * zoom];
  return {
    x, y, zoom, width, height,
    matrix: `matrix(${zoom} 0 0 ${-zoom} ${dx} ${dy})`,
    toScreen: ([mx, my]) => [dx + mx * zoom, dy - my * zoom],
    toRoom: ([px, py]) => [(px - dx) / zoom, (dy - py) / zoom],
  };
}

export function pointOf(event) {
  const { left, top } = element.getBoundingClientRect();
  return scale().toRoom([event.clientX - left, event.clientY - top]);
}

export function move(dx, dy, factor = 1) {
  const { x, y, zoom } = scale();
  view = { x: x + dx, y: y + dy, zoom: Math.min(Math.max(zoom * factor, 10), 600) };
  redraw();
}

export function showRoom(plan) {
  room = plan;
  const cameras = plan.cameras.filter((camera) => "x" in camera);
  if (plan.bounds) {
    const [xs, ys] = [cameras.map((camera) => camera.x), cameras.map((camera) => camera.y)];
    const [left, near, right, far] = plan.bounds;
    const bounds = [Math.min(left, ...xs), Math.min(near, ...ys), Math.max(right, ...xs), Math.max(far, ...ys)];
    // The plan must not creep under a finger as the room's edges flicker.
    if (!fitted.known || bounds.some((value, at) => Math.abs(value - fitted[at]) > 0.7)) {
      fitted = Object.assign(bounds, { known: true });
    }
  }
  redraw();
}

export function showPeople(state, labelled) {
  const now = performance.now();
  const placed = state.people.filter((person) => person.x !== null);
  for (const id of trails.keys()) if (!placed.some((person) => person.id === id)) trails.delete(id);
  for (const { id, x, y } of placed) {
    trails.set(id, [...(trails.get(id) ?? []).filter(({ t }) => now - t < TRAIL_MS), { t: now, place: [x, y] }]);
  }
  const { toScreen } = scale();
  const cameras = room.cameras.filter((camera) => "x" in camera).map((camera) => cameraMark(camera, toScreen));
  show($("marks"), [...cameras, ...(labelled ? placed.map((person) => personMark(person, state.fall, toScreen)) : [])]);
}

export const postureOf = (person) => person.posture + (person.on_floor ? " on the floor" : "");
export const faceOf = ({ face }) => [face?.age, face?.gender].filter(Boolean).join(" ");
export const toneOf = (person, alarm) => (alarm && person.on_floor ? "fallen" : tone(person.id));

function personMark(person, alarm, toScreen) {
  const [x, y] = toScreen([person.x, person.y]);
  const [width, radius] = { lying: [46, 11], sitting: [26, 6] }[person.posture] ?? [28, 14];
  const height = person.posture === "lying" ? 22 : width;
  const looking = person.facing !== null && person.posture !== "lying";
  return svg("g", { class: `person ${toneOf(person, alarm)}` },
    svg("polyline", { class: "trail", points: trails.get(person.id).map(({ place }) => toScreen(place)).join(" ") }),
    svg("g", { transform: `translate(${x} ${y})` },
      looking && svg("path", { class: "gaze", d: "M0 0 34-17A38 38 0 0 1 34 17Z", transform: `rotate(${-person.facing})` }),
      svg("rect", { class: "body", x: -width / 2, y: -height / 2, width, height, rx: radius }),
      svg("text", { class: "number", y: 4.5 }, person.id),
      svg("text", { class: "label", y: 31 }, postureOf(person)),
      svg("text", { class: "label", y: 46 }, faceOf(person))));
}

function cameraMark(camera, toScreen) {
  return svg("g", { transform: `translate(${toScreen([camera.x, camera.y])})` },
    svg("path", { class: "solid", d: "M-9-7H4V-3L11-7V7L4 3V7H-9Z", transform: `rotate(${-camera.heading_deg})` }),
    svg("text", { x: 14, y: 4 }, camera.name || "Camera"));
}

function redraw() {
  const { matrix, toRoom, toScreen, width, height } = scale();
  $("layers").setAttribute("transform", matrix);
  show($("layers"), Object.entries(room.layers).map(([name, d]) => svg("path", { class: `layer ${name}`, d })));
  const [[left, far], [right, near]] = [toRoom([0, 0]), toRoom([width, height])];
  const rules = [];
  for (let x = Math.ceil(left); x < right; x++) {
    const [at] = toScreen([x, 0]);
    rules.push(svg("path", { class: "rule", d: `M${at} 0V${height}` }), at > 20 && svg("text", { x: at + 4, y: 13 }, x));
  }
  for (let y = Math.ceil(near); y < far; y++) {
    const [, at] = toScreen([0, y]);
    rules.push(svg("path", { class: "rule", d: `M0 ${at}H${width}` }), at > 30 && svg("text", { x: 4, y: at - 4 }, y));
  }
  show($("grid"), rules.filter(Boolean));
  for (const listener of listeners) listener();
}

$("zoom-in").onclick = () => move(0, 0, 1.4);
$("zoom-out").onclick = () => move(0, 0, 1 / 1.4);
$("zoom-fit").onclick = () => {
  view = null;
  redraw();
};
new ResizeObserver(redraw).observe(element);
