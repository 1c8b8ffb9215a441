// Closing an area by drawing it, and adding a place by clicking.

import { command } from "../data/commands.js";
import { fleet, robotsTouching } from "../data/fleet.js";
import { changed, choose } from "../data/view.js";
import { confirmed } from "../widgets/confirm.js";
import { button } from "../widgets/dom.js";
import { listed, point } from "../widgets/words.js";
import { TASK, begin, decline, field, fields, fill, focus, input, pointIn } from "./task.js";

function unusedName(kind, stem) {
  let number = 1;
  while (fleet.site.find(kind, `${stem}_${number}`)) number++;
  return `${stem}_${number}`;
}

// The service replaces what has the same name, and the old one would be gone.
async function add(kind, name, change) {
  const isFree = !fleet.site.find(kind, name)
    || (await confirmed(`Replace the ${kind} ${name}?`, `There is a ${kind} of that name already. It would be lost.`, "Replace"));
  const isDone = isFree && (await command(TASK, "site/changes", change));
  if (isDone) choose(kind, name);
  return isDone;
}

export function closeAreaTask() {
  const name = input("name", { required: true, value: unusedName("zone", "area") });
  let corners = [];
  const polygon = () => {
    if (corners.length !== 2) return corners;
    const [[x0, y0], [x1, y1]] = corners;
    return [[x0, y0], [x1, y0], [x1, y1], [x0, y1]];
  };
  const redraw = (points) => {
    corners = points.map((corner) => corner.map((value) => Number(value.toFixed(2))));
    fill(name, name.value);
    changed();
  };
  begin({
    title: "Close an area",
    prompt: "Drag a box on the floor, or click its corners.",
    verb: "Close it",
    fields: fields(field("Name", name), button("Draw again", () => redraw([]))),
    pick: (at) => redraw([...corners, at]),
    drag: (from, to) => redraw([from, to]),
    drop: () => focus(name),
    sketch: () => ({ points: corners, polygon: polygon() }),
    remark() {
      const inside = corners.length > 1 ? robotsTouching(polygon()) : [];
      return inside.length > 0 && `In it now: ${listed(inside)}. Robots drive out of a closed area, unless they are stopped or held.`;
    },
    submit() {
      if (corners.length < 2) return decline("Draw the area on the floor first.");
      return add("zone", name.value, { zones: [{ name: name.value, polygon: polygon(), keep_out: true }] });
    },
  });
}

export function addPlaceTask() {
  const name = input("name", { required: true, value: unusedName("place", "place") });
  const where = input("where", { required: true });
  const heading = input("heading", { type: "number", min: -360, max: 360, step: "any", placeholder: "Any" });
  begin({
    title: "Add a place",
    prompt: "Click the floor where it is.",
    verb: "Add it",
    fields: [fields(field("Name", name)), fields(field("x, y in metres", where), field("Heading in degrees", heading))],
    sketch: () => ({ points: [pointIn(where)] }),
    pick(at) {
      fill(where, point(at));
      focus(name);
    },
    submit() {
      if (!pointIn(where)) return decline("Click the floor, or give two numbers such as 12.5, 3.");
      const [[x, y], yaw] = [pointIn(where), heading.value ? (heading.valueAsNumber * Math.PI) / 180 : null];
      return add("place", name.value, { places: { [name.value]: { x, y, yaw } } });
    },
  });
}
