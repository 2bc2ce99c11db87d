// Puts every label on the stage as near its place as it can be without covering another.

import { $, show, svg } from "./dom.js";
import { scale } from "./stage.js";

const LINE_PX = 19;
const TRIES = [0, -1, 1, -2, 2, -3, 3, -4, 4];
const groups = { people: [], tracks: [], places: [] }; // the first keep their places
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "600 13px system-ui, sans-serif";

// Each has a place `at` on the screen, a `text` and a `style`. One without a text only keeps its place clear.
export function setLabels(group, labels) {
  groups[group] = labels;
  const { width, height } = scale();
  const all = Object.values(groups).flat().filter(({ at: [x, y] }) => x > -30 && x < width + 30 && y > -60 && y < height + 60);
  const taken = all.filter(({ text }) => !text).map(({ at: [x, y] }) => ({ x, y: y + 5, half: 14, reach: 24 }));
  const texts = all.filter(({ text }) => text).map(({ at, text, style }) => {
    const half = ruler.measureText(text).width / 2 + 4;
    const x = Math.max(Math.min(at[0], width - half), half);
    const start = Math.max(Math.min(at[1], height - 6), 15);
    const clear = (y) => y >= 15 && y <= height - 6 && taken.every((other) =>
      Math.abs(other.x - x) >= other.half + half || Math.abs(other.y - y) >= other.reach);
    const y = TRIES.map((lines) => start + lines * (LINE_PX + 1)).find(clear);
    if (y === undefined) return null;
    taken.push({ x, y, half, reach: LINE_PX });
    return svg("text", { class: `label ${style}`, x, y }, text);
  });
  show($("labels"), texts.filter(Boolean));
}
