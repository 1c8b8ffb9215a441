// The card of whatever is chosen: a robot, a job, or a part of the site.

import { forget, noteView } from "../data/commands.js";
import { fleet, robotsTouching } from "../data/fleet.js";
import { jobInSight } from "../data/jobs.js";
import { keyOf } from "../data/site.js";
import { look, view } from "../data/view.js";
import { rulesOf } from "../floor/ground.js";
import { button, facts, patch, tag } from "../widgets/dom.js";
import { capital, clock, duration, percent, point } from "../widgets/words.js";
import * as actions from "./actions.js";
import { buttons, heading, jobSign, jobState, link, linked, links, robotLine, secondsOf, waitView } from "./parts.js";

const CARDS = { robot: robotCard, job: jobCard, zone: zoneCard, place: placeCard, lane: laneCard };
let shown = null;

export function showCard() {
  const { chosen, task } = view;
  const where = chosen && keyOf(chosen);
  if (shown !== where && shown) forget(shown);
  if (shown !== where) element("card").style.minHeight = "";
  shown = where;
  element("card").hidden = !chosen || Boolean(task) || !fleet.frame;
  if (element("card").hidden) return;
  const subject = find(chosen);
  const absence = [heading(null, chosen.name), subject === null && tag("p", { class: "faint" }, `There is no such ${chosen.kind}.`)];
  // Each card is its heading, its facts and its buttons.
  const parts = subject ? CARDS[chosen.kind](subject, where) : absence;
  patch(element("card"), tag("div", { "data-key": where }, parts.slice(0, 2), tag("div", { class: "foot" }, noteView(where), parts[2])));
  // Its lines come and go, and it would be restless if it shrank each time.
  element("card").style.minHeight = `min(${element("card").offsetHeight}px, 62%)`;
}

// Undefined while it is being read.
function find({ kind, name }) {
  if (kind === "job") return jobInSight(name);
  return (kind === "robot" ? fleet.named.get(name) : fleet.site?.find(kind, name)) ?? null;
}

const follow = () => button("Follow", () => look({ following: !view.following }), { "aria-pressed": String(view.following) });

function robotCard(robot, where) {
  const { name, said, state, since } = robot;
  const { condition, pose } = said;
  const isUnheard = ["unheard", "silent"].includes(said.activity);
  const stood = fleet.frame.time - since;
  return [
    heading(state, name, robot.now && follow()),
    facts(
      ["Now", state === "waiting" ? "Waiting" : robotLine(robot), state === "waiting" && stood >= 5 && ` (${duration(stood)})`],
      ["Why", linked(said.message, name)],
      ["Waits for", waitView(robot)],
      ["Goal", state !== "driving" && robot.goalName],
      ["Job", said.job !== null && link("job", said.job)],
      ["Load", said.loaded && "On board"],
      ["Battery", "battery" in condition && percent(condition.battery), condition.charging && ", charging"],
      ["Errors", condition.errors?.join(", ")],
      ["Profile", said.profile, condition.mode && `, in the mode ${condition.mode}`],
      ["Position", pose ? point([pose.x, pose.y]) : "Unknown", said.hold && !said.goal && ", and held there"],
    ),
    buttons(
      said.in_service && !isUnheard && actions.send(where, robot),
      isUnheard && actions.locate(where, robot),
      fleet.frame.stops.robots.includes(name) ? actions.resumeRobot(where, robot) : said.in_service && actions.stopRobot(where, robot),
      actions.service(where, robot),
      (said.goal || said.hold) && said.job === null && !said.doing && said.in_service && actions.dropGoal(where, robot),
      (isUnheard || !said.in_service) && actions.removeRobot(where, robot),
    ),
  ];
}

export function jobButtons(job, where) {
  const needsHelp = job.state === "needs_help";
  const robot = fleet.named.get(job.robot);
  if (needsHelp && robot?.said.in_service === false) return [actions.service(where, robot), actions.endJob(where, job)];
  return [
    needsHelp && actions.retry(where, job),
    (job.can_proceed || (needsHelp && job.stops.some(({ action }) => action))) && actions.proceed(where, job),
    (needsHelp || job.state === "cancelling") && actions.endJob(where, job),
  ];
}

function jobCard(job, where) {
  const robot = !job.ended && fleet.named.get(job.robot);
  const time = (text) => text && clock(secondsOf(text));
  const stops = job.stops.map((stop, k) => {
    const isNow = k === job.stop && !job.ended && job.state !== "queued" && !job.unload_at;
    const details = [stop.action, stop.dwell && duration(stop.dwell), stop.wait && "waits to go on"];
    const place = fleet.site?.find("place", stop.place) ? link("place", stop.place) : stop.place;
    const chosen = isNow && job.place && job.place !== stop.place && [" (", link("place", job.place), ")"];
    return tag("li", { "aria-current": isNow && "step" }, place, chosen, details.filter(Boolean).map((text) => `, ${text}`), isNow && " ◂");
  });
  return [
    heading(jobSign(job), job.id, robot?.now && follow()),
    facts(
      ["Now", jobState(job), job.ended && ` at ${time(job.ended)}`],
      ["Why", linked(job.message, job.robot)],
      ["Robot", job.robot && link("robot", job.robot), job.loaded && ", with the load"],
      ["Waits for", robot && waitView(robot)],
      ["Stops", tag("ol", {}, stops)],
      ["Unloads at", job.unload_at],
      ["Only for", [...job.robots, ...job.profiles].join(", ")],
      ["Priority", job.priority !== 0 && String(job.priority)],
      ["Made", time(job.created)],
      ["Not before", time(job.earliest_start)],
      ["Due", time(job.deadline)],
    ),
    buttons(jobButtons(job, where), !job.ended && job.state !== "cancelling" && actions.cancelJob(where, job)),
  ];
}

function zoneCard(zone, where) {
  const { name, closed } = zone;
  const inside = fleet.site.zones.filter((each) => each.name === name).flatMap(({ polygon }) => robotsTouching(polygon));
  return [
    heading(closed ? "closed" : "zone", name),
    facts(
      ["Zone", capital(rulesOf(zone).join(", ") || "open, with no rules")],
      ["Robots in it", inside.length ? links("robot", [...new Set(inside)]) : "None now"],
    ),
    buttons(
      closed ? actions.open(where, "Open", [name]) : actions.close(where, "Close", [name]),
      fleet.frame.stops.zones.includes(name) ? actions.resumeZone(where, zone) : actions.stopZone(where, zone),
      actions.remove(where, zone),
    ),
  ];
}

function placeCard(place, where) {
  const { name, x, y, isCharger } = place;
  const groups = Object.keys(fleet.site.groups).filter((group) => fleet.site.groups[group].includes(name));
  return [
    heading("place", name),
    facts(
      [isCharger ? "Charger" : "Place", `At ${point([x, y])}`],
      ["Groups", groups.join(", ")],
      ["Bound here", links("robot", fleet.robots.filter(({ goalName }) => goalName === name).map((robot) => robot.name))],
    ),
    buttons(!place.on_lanes && actions.remove(where, place)),
  ];
}

// Whoever closes an aisle mostly means both its directions.
function laneCard(lane, where) {
  const { name, door, closed, points } = lane;
  const ends = (line) => String([line[0], line.at(-1)]);
  const back = fleet.site.lanes.find((other) => other !== lane && ends(other.points) === ends(points.toReversed()));
  const closers = [name, lane.id, door].filter((each) => fleet.site.closed.includes(each));
  const both = back && back.closed === closed && (!closed || fleet.site.closed.includes(back.name));
  return [
    heading(closed ? "closed" : "lane", name),
    facts(["Lane", closed ? "Closed" : "Open"], ["Door", door], ["Way back", back && [link("lane", back.name), back.closed ? ", closed" : ", open"]]),
    buttons(
      both && (closed ? actions.open(where, "Open both ways", [...closers, back.name]) : actions.close(where, "Close both ways", [name, back.name])),
      closed ? actions.open(where, both ? "Open this way" : "Open", closers) : actions.close(where, both ? "Close this way" : "Close", [name]),
    ),
  ];
}
