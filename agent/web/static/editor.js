// Drawing, moving, naming, deleting and saving the places, by mouse or touch.

import { ask } from "./api.js";
import { $, described, html, orElse, show, svg } from "./dom.js";
import { setLabels } from "./labels.js";
import { KINDS, between, handles, heightOf, isRaised, labelOf, pack, shapeMark, tallyOf, titleOf, unpack } from "./shapes.js";
import { listeners, move, onPicture, pointOf, scale } from "./stage.js";

const TAP_PX = 6; // a finger that moves less has not dragged
const CLOSE_PX = 18; // a tap this near the first corner closes the polygon
const MAX_CORNERS = 64;
const plan = $("plan");
let saved = null; // as the daemon last gave them
let shapes = [];
let offers = []; // what the camera takes for a bed, a sofa or a door
let chosen = null;
let corner = null;
let draft = null; // the shape being drawn
let drag = null;
let state = null;
let active = false;
let overwrite = null; // the revision that the user has been warned of

const snap = (point) => point.map((value) => Math.round(value * 100) / 100);
const changed = () => saved !== null && JSON.stringify(pack(shapes)) !== JSON.stringify(pack(unpack(saved.places)));
const differ = (one, other) => JSON.stringify(one.places) !== JSON.stringify(other.places);

export async function showPlaces(live, editing) {
  [state, active] = [live.blind ? null : live.state, editing];
  if (live.revision !== saved?.revision && !changed() && !draft && !drag) adopt(await ask("places"));
  render();
}

export function showOffers(offered) {
  // They are kept while they hardly change, so that none moves under a finger.
  const moved = ({ kind, polygon }, at) => kind !== offers[at].kind || Math.hypot(...middleOf(polygon).map((value, axis) => value - middleOf(offers[at].points)[axis])) > 0.3;
  if (offered.length === offers.length && !offered.some(moved)) return;
  offers = offered.map(({ kind, polygon }) => ({ kind, name: `${KINDS[kind].title}?`, points: polygon }));
}

const middleOf = (points) => [0, 1].map((axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length);

async function accept(at) {
  const [offer] = offers.splice(at, 1);
  const unsaved = changed();
  draft = { ...offer, name: "" };
  finish();
  if (!unsaved) await save();
}

function adopt(answer) {
  [saved, shapes, chosen, corner, overwrite] = [answer, unpack(answer.places), null, null, null];
  $("toml").textContent = answer.toml || "# none";
}

function say(text, style = "") {
  Object.assign($("saved"), { textContent: text, className: style });
}

function choose(shape, at = null) {
  [chosen, corner] = [shape, at];
  $("name").value = shape?.name ?? "";
}

function render() {
  const stage = scale();
  const offered = active && !draft ? offers : [];
  plan.classList.toggle("editing", active);
  plan.classList.toggle("drawing", active && draft !== null);
  show($("shapes"), [
    ...shapes.map((shape, at) => shapeMark(shape, { "data-place": at }, active && shape === chosen ? "chosen" : "", stage)),
    ...offered.map((offer) => shapeMark(offer, {}, "offer", stage)),
  ]);
  setLabels("places", [...shapes, ...offered].flatMap((shape) => labelOf(shape, state, stage)));
  const sketch = draft?.points.map((place) => stage.toScreen(place, draft.z));
  show($("handles"), !active ? [] : draft ? [
    svg("polyline", { class: `shape draft ${draft.kind}`, points: sketch.join(" ") }),
    ...sketch.map(([cx, cy]) => svg("circle", { class: `handle ${draft.kind}`, cx, cy, r: 6 })),
  ] : chosen ? handles(chosen, corner, stage) : []);
  renderForm();
}

function renderForm() {
  for (const button of $("kinds").children) button.setAttribute("aria-pressed", button.dataset.kind === draft?.kind);
  $("hint").textContent = hint();
  $("drawing").hidden = !draft;
  $("finish").disabled = !draft || draft.points.length < 3;
  $("chosen").hidden = !chosen;
  $("naming").hidden = chosen?.kind === "outline";
  $("flip").hidden = chosen?.kind !== "lines";
  $("drop-corner").hidden = corner === null || chosen.points.length <= 3;
  $("save").disabled = $("discard").disabled = !changed();
  if (changed() && $("saved").className === "good") say("");
  const row = (shape, at) =>
    html("li", { class: shape.kind }, html("i", { class: "swatch" }),
      html("button", { class: "grow", "data-place": at }, described(titleOf(shape), shape.name && KINDS[shape.kind].title)),
      html("span", { class: "end" }, tallyOf(shape, state)));
  show($("places"), orElse(shapes.map(row), "None yet."));
  const offerRow = ({ kind, points }, at) =>
    html("li", { class: kind }, html("i", { class: "swatch" }),
      described(KINDS[kind].title, `at ${middleOf(points).map((value) => value.toFixed(1)).join(", ")} m`),
      html("button", { class: "good", "data-offer": at }, "Accept"));
  show($("offers"), offers.map(offerRow));
  $("offered").hidden = !offers.length;
}

function hint() {
  if (draft) {
    const how = draft.kind === "lines" ? "Tap its two ends." : `Tap each corner ${!onPicture() ? "" : isRaised(draft) ? "of its top " : "on the floor "}and then the first again.`;
    return `${how} ${KINDS[draft.kind].effect}`;
  }
  if (!chosen) return "Choose what to draw, or tap a place to change it.";
  if (corner !== null) return `This corner is at x ${chosen.points[corner][0]} m, y ${chosen.points[corner][1]} m.`;
  return `Drag it, or one of its corners. ${chosen.kind === "lines" ? "" : "A small dot adds a corner."}`;
}

function addCorner(point) {
  const { toScreen, toRoom, seatAt } = scale();
  draft.z ||= isRaised(draft) ? seatAt(point) : 0;
  const near = (place) => place && Math.hypot(...toScreen(place, draft.z).map((value, axis) => value - point[axis])) < CLOSE_PX;
  if (draft.points.length >= 3 && near(draft.points[0])) return finish();
  if (!toRoom(point, draft.z)) return say("Places need a floor in view.", "bad");
  if (!near(draft.points.at(-1))) draft.points.push(snap(toRoom(point, draft.z)));
  if (draft.points.length === (draft.kind === "lines" ? 2 : MAX_CORNERS)) finish();
}

function finish() {
  const { kind } = draft;
  let number = 1;
  while (shapes.some((shape) => shape.name === `${KINDS[kind].title} ${number}`)) number++;
  if (kind === "outline") shapes = [draft, ...shapes.filter((shape) => shape.kind !== kind)];
  else shapes.push(Object.assign(draft, { name: `${KINDS[kind].title} ${number}` }));
  choose(draft);
  draft = null;
}

function press(event) {
  if (event.button || !event.isPrimary || (!active && event.pointerType !== "mouse")) return;
  const data = (active && !draft && event.target.closest("[data-place], [data-corner], [data-edge]")?.dataset) || {};
  if (data.edge && chosen.points.length < MAX_CORNERS) {
    const [at, { points }] = [Number(data.edge) + 1, chosen];
    points.splice(at, 0, snap(between(points[at - 1], points[at % points.length])));
    corner = at;
  } else if (data.corner) corner = Number(data.corner);
  else if (data.place) choose(shapes[data.place]);
  const held = Object.keys(data).length > 0;
  drag = { from: pointOf(event), last: pointOf(event), points: held && [...chosen.points], moved: false };
  plan.setPointerCapture(event.pointerId);
  render();
}

function pull(event) {
  if (!drag || !event.isPrimary) return;
  const [point, last] = [pointOf(event), drag.last];
  drag.moved ||= Math.hypot(point[0] - drag.from[0], point[1] - drag.from[1]) > TAP_PX;
  if (!drag.moved) return;
  drag.last = point;
  if (!drag.points) return move(point[0] - last[0], point[1] - last[1]);
  const stage = scale();
  const [from, to] = [drag.from, point].map((end) => stage.toRoom(end, heightOf(chosen, stage)) ?? [0, 0]);
  const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
  chosen.points = drag.points.map(([x, y], at) => (corner === null || corner === at ? snap([x + dx, y + dy]) : [x, y]));
  render();
}

function release(event) {
  if (!drag || !event.isPrimary) return;
  if (active && !drag.moved && !drag.points && event.type === "pointerup") draft ? addCorner(drag.from) : choose(null);
  drag = null;
  render();
}

async function save() {
  const send = (revision) => ask("places", "PUT", { revision, places: pack(shapes) });
  try {
    const now = await ask("places");
    if (differ(now, saved) && overwrite !== now.revision) {
      overwrite = now.revision;
      return say("The places have been changed elsewhere. Save again to replace those changes, or discard yours.", "bad");
    }
    adopt(await send(now.revision));
    say(saved.kept ? "Saved, and in effect." : "In effect for this run only. To keep them, copy the text below.", "good");
  } catch (error) {
    say(`Not saved: ${error.message.replace(/^in \[+\w+\]+, /, "")}.`, "bad");
    choose(shapes.find(({ name }) => name && error.message.includes(`'${name}'`)) ?? chosen);
  }
}

const actions = {
  save,
  finish,
  cancel: () => (draft = null),
  flip: () => chosen.points.reverse(),
  delete: () => {
    shapes = shapes.filter((shape) => shape !== chosen);
    choose(null);
  },
  "drop-corner": () => {
    chosen.points.splice(corner, 1);
    corner = null;
  },
  discard: () => {
    adopt(saved);
    say("");
  },
  kinds: ({ target: { dataset: { kind } } }) => {
    if (!kind || !saved) return;
    draft = draft?.kind === kind ? null : { kind, name: "", points: [] };
    choose(null);
    plan.scrollIntoView({ block: "nearest" });
  },
  offers: ({ target: { dataset } }) => dataset.offer && saved && accept(Number(dataset.offer)),
  places: ({ target }) => {
    draft = null;
    choose(shapes[target.closest("[data-place]")?.dataset.place] ?? null);
  },
};
for (const [id, action] of Object.entries(actions)) {
  $(id).onclick = async (event) => {
    await action(event);
    render();
  };
}
$("kinds").append(...Object.entries(KINDS).map(([kind, { title }]) => html("button", { "data-kind": kind }, title)));
$("name").oninput = () => {
  chosen.name = $("name").value;
  render();
};
Object.assign(plan, { onpointerdown: press, onpointermove: pull, onpointerup: release, onpointercancel: release });
addEventListener("keydown", ({ key }) => key === "Escape" && $("cancel").click());
addEventListener("beforeunload", (event) => changed() && event.preventDefault());
listeners.push(render);
