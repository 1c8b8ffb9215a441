// The pieces that several panels show.

import { fleet, lineAhead } from "../data/fleet.js";
import { choose } from "../data/view.js";
import { button, tag } from "../widgets/dom.js";
import { sign } from "../widgets/signs.js";
import { capital, duration } from "../widgets/words.js";

const JOB_SIGNS = {
  queued: "queued", assigned: "driving", running: "driving", needs_help: "in trouble",
  cancelling: "ended", done: "done", cancelled: "ended", failed: "warning",
};
const MOST_LATE = 200; // The service counts no further.
const LOW_BATTERY = 0.2;
export const TROUBLE_WORDS = {
  unheard: "has not reported", silent: "is silent", stalled: "is stuck", off_course: "is off course", blocked: "is blocked",
};

export const link = (kind, name) => button(name, () => choose(kind, name), { class: "link", "data-key": `${kind} ${name}` });
export const links = (kind, names) => names.map((name, k) => [k > 0 && ", ", link(kind, name)]);
export const buttons = (...all) => tag("div", { class: "buttons", "data-key": "buttons" }, all);
export const secondsOf = (text) => Date.parse(text) / 1000;

// A message, with a link for each other robot that it names.
export function linked(message, ownName) {
  return message.split(/([,.:]?(?:\s+|$))/).map((word) => (word !== ownName && fleet.named.has(word) ? link("robot", word) : word));
}

export function heading(signName, title, ...more) {
  const close = button("×", () => choose(null), { class: "quiet", "aria-label": "Close", title: "Close (Esc)" });
  return tag("div", { class: "heading", "data-key": "heading" }, signName && sign(signName), tag("h2", {}, title), more, close);
}

export function jobSign(job) {
  const isHeld = job.can_proceed || (!job.ended && ["waiting", "stopped"].includes(fleet.named.get(job.robot)?.state));
  return isHeld && job.state !== "needs_help" ? "waiting" : JOB_SIGNS[job.state];
}

// The service begins it with the robot's name where the robot is the cause.
export const jobMessage = ({ robot, message }) => (message.startsWith(`${robot}: `) ? message.slice(robot.length + 2) : message);
export const jobState = (job) => capital(job.state.replace("_", " ")) + (job.late ? ", late" : "");
export const jobRoute = (job) => job.stops.map(({ place }) => place).join(" → ");

// One line on what a robot does, or why it does not.
export function robotLine(robot) {
  const { state, said, goalName } = robot;
  if (state === "in trouble") return `It ${TROUBLE_WORDS[said.activity]}`;
  if (state === "waiting") return said.waiting_for ? `Waiting for ${said.waiting_for}` : said.message || "Waiting for a route";
  if (state === "working") return said.condition.action ? `Doing ${said.condition.action}` : "At a stop of its job";
  if (state !== "driving") return capital(state);
  if (said.activity === "leaving") return "Leaving the fleet";
  if (!goalName) return "Making way";
  if (said.activity === "waiting") return `Driving to queue for ${goalName}`;
  const isParking = said.doing && said.job === null && !fleet.site?.placeAt(said.goal);
  return (isParking ? "Driving to park" : `Driving to ${goalName}`) + (said.time_to_goal >= 1 ? ` · ${duration(said.time_to_goal)}` : "");
}

// Whom a robot waits for, and what the robot at the head of that line is doing.
export function waitView(robot) {
  const line = lineAhead(robot);
  if (!line.length) return null;
  const head = line.at(-1);
  const cause = head.state === "in trouble" ? TROUBLE_WORDS[head.said.activity] : `is ${head.state}`;
  return [link("robot", line[0].name), line.length > 1 && [", in a line headed by ", link("robot", head.name)], `, which ${cause}`];
}

export const lateCount = () => `${fleet.frame.attention.late}${fleet.frame.attention.late < MOST_LATE ? "" : "+"}`;
export const robotsIn = (state) => fleet.robots.filter((robot) => robot.state === state);
export const isLow = ({ said: { condition } }) => condition.battery < LOW_BATTERY && !condition.charging;
