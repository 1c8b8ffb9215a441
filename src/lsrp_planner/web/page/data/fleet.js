// All that the page knows of the fleet.

import { touches } from "../floor/geometry.js";
import { Glide } from "../floor/glide.js";
import { byName, point } from "../widgets/words.js";

export const STATES = ["driving", "waiting", "working", "charging", "idle", "stopped", "out of service", "in trouble"];
const TROUBLES = ["silent", "stalled", "off_course", "blocked"];
const ROLLING = 1.5; // seconds after its last move for which a robot is taken to be still driving
const STILL = 0.3; // metres. A robot that has moved less has stayed where it was.

export const fleet = {
  session: null,
  site: null,
  frame: null, // the latest answer of the API's `fleet`
  heardAt: 0, // when that came, in Unix seconds by this machine's clock
  isLive: false,
  robots: [], // in the order of their names
  named: new Map(),
  routes: new Map(),
};

// `said` is what the API says of it, `state` one of STATES, and `since` when either its state or its place last changed.
class LiveRobot {
  constructor(name) {
    Object.assign(this, { name, glide: null, anchor: null, movedAt: -Infinity });
  }

  get now() {
    return this.glide?.now;
  }

  get route() {
    const corners = this.said.activity === "idle" ? null : fleet.routes.get(this.name);
    if (corners !== this.corners) Object.assign(this, { corners, line: corners?.map((corner) => fleet.site.toView(corner)) });
    return this.line ?? [];
  }

  get goalName() {
    const { goal } = this.said;
    return goal ? (fleet.site?.placeAt(goal)?.name ?? `(${point([goal.x, goal.y])})`) : "";
  }

  hear(said, time) {
    const { pose } = said;
    if (pose && this.said?.pose && (pose.x !== this.said.pose.x || pose.y !== this.said.pose.y)) this.movedAt = time;
    const state = stateOf(said, time - this.movedAt < ROLLING);
    const hasMoved = pose && !(this.anchor && Math.hypot(pose.x - this.anchor.x, pose.y - this.anchor.y) < STILL);
    if (state !== this.state || hasMoved) Object.assign(this, { since: time, anchor: pose });
    Object.assign(this, { said, state, radius: said.radius });
  }

  place(moment) {
    const { pose } = this.said;
    if (!pose || !fleet.site) return (this.glide = null);
    const [u, v] = fleet.site.toView([pose.x, pose.y]);
    const placed = { u, v, heading: -(pose.yaw ?? 0) };
    if (this.glide) this.glide.add(placed, moment, 1000 * fleet.frame.period);
    else this.glide = new Glide(placed, moment);
  }
}

// The API also calls a robot waiting while it drives to its place in a queue.
function stateOf({ activity, condition, in_service: inService, stopped, waiting_for: waitingFor, job, pose }, isRolling) {
  if (activity === "unheard" && !pose) return "in trouble";
  if (!inService) return "out of service";
  if (TROUBLES.includes(activity) || activity === "unheard") return "in trouble";
  if (stopped) return "stopped";
  if (condition.charging) return "charging";
  if (condition.action) return "working";
  if ((activity === "waiting" && !isRolling) || waitingFor) return "waiting";
  if (activity === "idle") return job === null ? "idle" : "working";
  return "driving";
}

export function takeFrame(frame) {
  const before = fleet.named;
  const isSameFleet = frame.robots.length === before.size && frame.robots.every(({ name }) => before.has(name));
  if (!isSameFleet) {
    fleet.robots = frame.robots.map(({ name }) => before.get(name) ?? new LiveRobot(name)).sort((a, b) => byName(a.name, b.name));
    fleet.named = new Map(fleet.robots.map((robot) => [robot.name, robot]));
  }
  const [moment, wasLive] = [performance.now(), fleet.isLive];
  Object.assign(fleet, { frame, heardAt: Date.now() / 1000, isLive: true });
  for (const said of frame.robots) {
    const robot = fleet.named.get(said.name);
    if (!wasLive) robot.glide = null; // Nobody saw how it got here.
    robot.hear(said, frame.time);
    robot.place(moment);
  }
}

export function takeSite(site) {
  const hasMoved = String(site.map.corner) !== String(fleet.site?.map.corner);
  fleet.site = site;
  for (const robot of hasMoved ? fleet.robots : []) {
    robot.glide = null;
    robot.place(performance.now());
  }
}

// The robots that keep one standing: the one that it waits for, the one that this waits for, and so on.
export function lineAhead(robot) {
  const line = [robot];
  let next;
  while ((next = fleet.named.get(line.at(-1).said.waiting_for)) && !line.includes(next)) line.push(next);
  return line.slice(1);
}

// The names of the robots that have any part in a polygon of the map's frame.
export function robotsTouching(polygon) {
  return fleet.robots.filter(({ said: { pose, radius } }) => pose && touches([pose.x, pose.y], radius, polygon)).map(({ name }) => name);
}
