// Sending a robot somewhere, and saying where one stands.

import { robotPath } from "../data/api.js";
import { command } from "../data/commands.js";
import { choose } from "../data/view.js";
import { tag } from "../widgets/dom.js";
import { point } from "../widgets/words.js";
import { TASK, begin, field, fields, fill, focus, input, pointIn, tick, whereIn } from "./task.js";

function pointTask(robot, value, { more, submit, ...words }) {
  const where = input("where", { list: "place-names", required: true, value });
  choose("robot", robot.name);
  begin({
    ...words,
    fields: [fields(field("A place, or x, y in metres", where)), more],
    submit: () => submit(whereIn(where)),
    sketch: () => ({ points: [pointIn(where)], radius: robot.radius }),
    pick(at, place) {
      fill(where, place && words.snaps ? place.name : point(at));
      focus(this.button);
    },
  });
}

export function sendTask(robot, place) {
  const hold = input("hold", { type: "checkbox" });
  pointTask(robot, place, {
    title: `Send ${robot.name}`,
    prompt: "Click the floor where it should go.",
    verb: "Send",
    snaps: true,
    more: tick("Keep it there, even if it is in the way", hold),
    submit: (goal) => command(TASK, robotPath(robot.name, "goal"), { goal, hold: hold.checked }),
  });
}

export function locateTask(robot) {
  const warning = "The others will drive through the rest of the floor that it holds. Be sure that it cannot move: "
    + "a robot that has only lost its network may still be driving.";
  pointTask(robot, "", {
    title: `Where does ${robot.name} stand?`,
    prompt: "Click the floor where you have seen it standing.",
    verb: "It stands there",
    snaps: false,
    more: tag("p", { class: "remark" }, warning),
    submit: (at) => command(TASK, robotPath(robot.name, "locate"), { at }),
  });
}
