// The live floor. A click chooses what is under it, unless a command is in hand that wants a point.

import { fleet, lineAhead } from "../data/fleet.js";
import { jobInSight } from "../data/jobs.js";
import { changed, choose, chosenName, look, view } from "../data/view.js";
import { ahead, gapToLine, middleOf, touches } from "./geometry.js";
import { Ground, drawSign, resetTransform, trace } from "./ground.js";

const ACCENT = "#2563eb";
const CROWD = 150; // robots, beyond which they are drawn smaller
const NAMED = 40; // pixels to a metre, from which every robot has its name
const MOST_HOLDERS = 4; // of a line of waiting robots
const NAME_ROOM = 60; // pixels between two robots of such a line, below which their names would collide
const MOST_ALARMS = 8; // robots in trouble that are named on the floor
const PANS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

export class LiveStage extends Stage {
  constructor(canvas, ground) {
    super(canvas, { onChange: () => this.redraw() });
    Object.assign(this, { ground: new Ground(ground), requested: false, placed: [], unrevealed: true, isKeyed: false });
    new ResizeObserver(() => (this.fitted ? this.fit() : this.redraw())).observe(canvas);
    canvas.addEventListener("keydown", (event) => this.press(event));
    canvas.addEventListener("pointerdown", () => (this.isKeyed = false));
    canvas.addEventListener("focus", () => Object.assign(this, { isKeyed: canvas.matches(":focus-visible") }).redraw());
    canvas.addEventListener("blur", () => Object.assign(this, { isKeyed: false }).redraw());
  }

  get robots() {
    return this.placed;
  }

  get isCrowded() {
    return this.placed.length > CROWD && this.scale < NAMED / 2;
  }

  // The chosen robot, or that of the chosen job.
  get subject() {
    const job = chosenName("job") === null ? null : jobInSight(chosenName("job"));
    const robot = fleet.named.get(job && !job.ended ? job.robot : chosenName("robot"));
    return robot?.now ? robot : null;
  }

  reachOf(robot) {
    const least = robot.state === "in trouble" ? 9 : this.isCrowded ? 4.5 : 7;
    return Math.max(robot.radius * this.scale, least);
  }

  showWhole() {
    look({ following: false });
    this.fit();
  }

  press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const pan = PANS[event.key];
    if (pan) this.leave(...pan.map((way) => way * (event.shiftKey ? 4 : 40)));
    else if (event.key === "Enter") this.click(this.canvas.clientWidth / 2, this.canvas.clientHeight / 2, REACH.touch);
    else return;
    this.isKeyed = true;
    event.preventDefault();
  }

  // Whoever moves the floor by hand no longer wants to follow a robot.
  leave(dx, dy) {
    if (view.following) look({ following: false });
    this.pan(dx, dy);
  }

  drag(press, x, y) {
    if (!view.task?.drag) return this.leave(x - press.x, y - press.y);
    view.task.drag(this.pointAt(...press.start), this.pointAt(x, y));
    changed();
  }

  drop() {
    view.task?.drop?.();
  }

  click(x, y, reach) {
    if (!fleet.site) return;
    const here = [(x - this.left) / this.scale, (y - this.top) / this.scale];
    const place = nearest(fleet.site.places, here, (reach + 4) / this.scale);
    if (view.task) {
      view.task.pick(this.pointAt(x, y), place);
      return changed();
    }
    const robot = this.robotAt(x, y, reach + 2);
    const part = place ?? nearest(fleet.site.lanes, here, reach / this.scale)
      ?? fleet.site.zones.toSorted((a, b) => b.closed - a.closed).find(({ name, line }) => name && touches(here, 0, line));
    if (robot) choose("robot", robot.name);
    else choose(part?.kind, part?.name);
  }

  redraw() {
    if (this.requested) return;
    this.requested = true;
    requestAnimationFrame(() => {
      this.requested = false;
      if (fleet.site) this.frame(performance.now());
    });
  }

  frame(time) {
    const { map } = fleet.site;
    if (map.image !== this.map.image || String(map.placement) !== String(this.map.placement)) {
      this.setMap(map);
      this.fit();
    }
    this.placed = fleet.robots.filter(({ glide }) => glide);
    let isMoving = false;
    for (const { glide } of this.placed) isMoving = glide.advance(time) || isMoving;
    const { subject } = this;
    const part = view.chosen && fleet.site.find(view.chosen.kind, view.chosen.name);
    this.aim(subject, part);
    this.ground.draw(this);
    this.draw(subject, part);
    if (isMoving) this.redraw();
  }

  aim(subject, part) {
    const [u, v] = subject ? [subject.now.u, subject.now.v] : part ? middleOf(part.line) : [];
    if (u === undefined) return;
    if (view.following && subject) {
      if (this.fitted) this.zoom(Math.max(NAMED / this.scale, 1));
      const [x, y] = this.pixel(u, v);
      if (Math.hypot(x - this.canvas.clientWidth / 2, y - this.canvas.clientHeight / 2) > 0.1) this.centreOn(u, v);
    } else if (this.unrevealed) this.reveal({ u, v });
    this.unrevealed = false;
  }

  draw(subject, part) {
    const context = freshContext(this.canvas);
    context.lineJoin = "round";
    if (part) this.drawPart(context, part);
    if (subject) this.drawRoute(context, subject);
    this.drawRobots(context);
    resetTransform(context);
    this.drawExtras(context, subject);
    const holders = subject ? lineAhead(subject).filter(({ now }) => now).slice(0, MOST_HOLDERS) : [];
    const alarms = this.placed.filter((robot) => robot.state === "in trouble" && robot !== subject);
    for (const robot of alarms.length <= MOST_ALARMS ? alarms : []) this.mark(context, robot, ALARM, false);
    holders.slice(1).forEach((holder, k) => {
      this.drawHold(context, holders[k], holder);
      const [{ u, v }, before] = [holder.now, holders[k].now];
      if (Math.hypot(u - before.u, v - before.v) * this.scale > NAME_ROOM) this.mark(context, holder, FAINT, v > before.v);
    });
    this.drawMarks(context, subject, holders.slice(0, 1));
    if (view.task) this.drawSketch(context, view.task.sketch());
    if (this.isKeyed) this.drawCross(context, this.canvas.clientWidth / 2, this.canvas.clientHeight / 2, INK);
  }

  drawRobot(context, robot, x, y, reach) {
    drawSign(context, robot.state, x, y, reach, robot.state === "driving" ? robot.now.heading : 0);
  }

  // A load is a box at the robot's shoulder.
  drawExtras(context, subject) {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    for (const robot of this.placed) {
      const [x, y] = this.pixel(robot.now.u, robot.now.v);
      if (x < 0 || y < 0 || x > width || y > height) continue;
      const reach = this.reachOf(robot);
      if (robot.said.loaded) {
        const side = Math.max(0.8 * reach, 5);
        context.fillStyle = "#422006";
        context.fillRect(x + 0.55 * reach, y - 0.55 * reach - side, side, side);
        context.fillStyle = "#e7c08b";
        context.fillRect(x + 0.55 * reach + 1, y - 0.55 * reach - side + 1, side - 2, side - 2);
      }
      if (this.scale < NAMED || robot === subject) continue;
      const text = shortened(context, robot.name, 120);
      context.fillStyle = INK;
      context.fillText(text, x - context.measureText(text).width / 2, y + reach + 10);
    }
  }

  drawRoute(context, robot) {
    trace(context, this, ahead(robot.route, [robot.now.u, robot.now.v], Infinity));
    stroke(context, INK, 2.5);
    const { goal } = robot.said;
    if (goal) this.drawGoal(context, robot, fleet.site.toView([goal.x, goal.y]));
  }

  drawPart(context, { kind, name, line }) {
    if (kind === "place") {
      const spot = { name, radius: 0, now: { u: line[0][0], v: line[0][1] } };
      return this.label(context, spot, ACCENT, false);
    }
    trace(context, this, line, kind === "zone");
    stroke(context, ACCENT, 4);
  }

  // What a command in hand has so far: `points` and a `polygon`, in the map's frame, and a `radius` round each point.
  drawSketch(context, { points = [], polygon = [], radius = 0, isNumbered = false }) {
    if (polygon.length) {
      trace(context, this, polygon.map((point) => fleet.site.toView(point)), true);
      context.fillStyle = "#dc262633";
      context.fill();
      stroke(context, ALARM, 2, [6, 3]);
    }
    points.forEach((point, k) => {
      if (!point) return;
      const [u, v] = fleet.site.toView(point);
      if (isNumbered) this.label(context, { name: String(k + 1), radius, now: { u, v } }, ACCENT, false);
      else this.drawCross(context, ...this.pixel(u, v), polygon.length ? ALARM : ACCENT);
      if (radius) this.drawGoal(context, { radius }, [u, v]);
    });
  }

  drawCross(context, x, y, colour) {
    context.beginPath();
    traceLine(context, [[x - 10, y], [x + 10, y]]);
    traceLine(context, [[x, y - 10], [x, y + 10]]);
    stroke(context, "#fff", 4);
    stroke(context, colour, 2);
  }
}

function nearest(parts, point, reach) {
  let [found, least] = [null, reach];
  for (const part of parts) {
    const off = gapToLine(point, part.line);
    if (off < least) [found, least] = [part, off];
  }
  return found;
}
