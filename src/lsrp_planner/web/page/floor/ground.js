// What lies under the robots: the map, zones, lanes, places and everyone's routes. It is drawn only when it changes.

import { fleet } from "../data/fleet.js";
import { view } from "../data/view.js";
import { SIGNS } from "../widgets/signs.js";
import { ahead, middleOf } from "./geometry.js";

const AHEAD = 8; // metres of every robot's route
const MOST_PLACES = 150; // in sight. More would hide the robots, so they come with a zoom, or for a command.
const CAUTION = "#92400e";
const PATHS = Object.fromEntries(Object.entries(SIGNS).map(([name, [colour, outline, figure]]) =>
  [name, { colour, outline: new Path2D(outline), figure: new Path2D(figure) }]));

// It leaves the context's transform changed. Call `resetTransform` after the last.
export function drawSign(context, name, x, y, reach, heading = 0) {
  const { colour, outline, figure } = PATHS[name];
  const ratio = window.devicePixelRatio;
  const [cos, sin] = [(Math.cos(heading) * ratio * reach) / 10, (Math.sin(heading) * ratio * reach) / 10];
  context.setTransform(cos, sin, -sin, cos, x * ratio, y * ratio);
  context.fillStyle = colour;
  context.fill(outline);
  context.fillStyle = "#fff";
  context.fill(figure);
}

export const resetTransform = (context) => context.setTransform(window.devicePixelRatio, 0, 0, window.devicePixelRatio, 0, 0);

// Begins a path along a line of the view.
export function trace(context, stage, line, isClosed = false) {
  context.beginPath();
  traceLine(context, line.map((point) => stage.pixel(...point)));
  if (isClosed) context.closePath();
}

export function rulesOf(zone) {
  return [
    zone.closed && "closed",
    zone.stopped && "stopped",
    zone.speed_limit !== null && `${zone.speed_limit} m/s`,
    zone.one_way !== null && "one way",
    zone.no_stopping && "no stopping",
    zone.profiles.length && `for ${zone.profiles.join(", ")}`,
  ].filter(Boolean);
}

const colourOf = (zone) => (zone.closed ? ALARM : zone.stopped ? INK : CAUTION);

export class Ground {
  constructor(canvas) {
    Object.assign(this, { canvas, drawnFor: [], countedFor: null, hatching: hatching() });
  }

  draw(stage) {
    const { site, frame } = fleet;
    const showsRoutes = element("show-routes").checked;
    const showsPlaces = element("show-places").checked && (Boolean(view.task) || this.placesInSight(stage) <= MOST_PLACES);
    const now = [stage.view, stage.image?.naturalWidth, site, showsPlaces, showsRoutes && frame];
    if (now.every((part, k) => part === this.drawnFor[k])) return;
    if (site !== this.drawnFor[2] || showsPlaces !== this.drawnFor[3]) {
      const places = showsPlaces ? site.places.toSorted((a, b) => b.isCharger - a.isCharger) : [];
      this.lanes = new Lanes(site.lanes.map(({ line }) => line.flat()), places.map(({ name, line }) => [name, ...line[0]]));
    }
    this.drawnFor = now;
    const context = freshContext(this.canvas);
    context.lineJoin = "round";
    stage.drawMap(context);
    for (const zone of site.zones) this.drawZone(context, stage, zone);
    if (showsRoutes) drawRoutes(context, stage);
    this.lanes.draw(context, stage);
    for (const { line } of site.lanes.filter(({ closed }) => closed)) drawClosedLane(context, stage, line);
    for (const { line } of site.places.filter(({ isCharger }) => isCharger)) drawCharger(context, ...stage.pixel(...line[0]));
    for (const zone of site.zones) this.nameZone(context, stage, zone);
    stage.drawScaleBar(context);
  }

  placesInSight(stage) {
    if (this.countedFor?.view !== stage.view || this.countedFor.site !== fleet.site) {
      const { clientWidth: width, clientHeight: height } = stage.canvas;
      const pixels = fleet.site.places.map(({ line }) => stage.pixel(...line[0]));
      const count = pixels.filter(([x, y]) => x >= 0 && y >= 0 && x <= width && y <= height).length;
      this.countedFor = { view: stage.view, site: fleet.site, count };
    }
    return this.countedFor.count;
  }

  drawZone(context, stage, zone) {
    trace(context, stage, zone.line, true);
    context.fillStyle = zone.closed ? context.createPattern(this.hatching, "repeat") : zone.stopped ? "#1f293726" : "#f59e0b1a";
    context.fill();
    stroke(context, colourOf(zone), zone.closed || zone.stopped ? 2 : 1, zone.closed ? [] : [5, 4]);
  }

  nameZone(context, stage, zone) {
    const [colour, [x, y]] = [colourOf(zone), stage.pixel(...middleOf(zone.line))];
    const us = zone.line.map(([u]) => u);
    const room = Math.max((Math.max(...us) - Math.min(...us)) * stage.scale, zone.closed || zone.stopped ? 140 : 0);
    if (room < 60) return;
    const text = shortened(context, [zone.name, ...rulesOf(zone)].filter(Boolean).join(" · "), room);
    const { width } = context.measureText(text);
    context.fillStyle = "#fffffff2";
    context.fillRect(x - width / 2 - 4, y - 9, width + 8, 17);
    context.fillStyle = colour;
    context.fillText(text, x - width / 2, y);
    if (zone.one_way === null) return;
    const [dx, dy] = [20 * Math.cos(zone.one_way), -20 * Math.sin(zone.one_way)];
    const arrow = [[x - dx, y + 26 - dy], [x + dx, y + 26 + dy]];
    context.beginPath();
    traceLine(context, arrow);
    traceArrow(context, arrow);
    stroke(context, colour, 1.5);
  }
}

function hatching() {
  const tile = Object.assign(document.createElement("canvas"), { width: 8, height: 8 });
  const context = tile.getContext("2d");
  traceLine(context, [[0, 8], [8, 0]]);
  stroke(context, "#dc262699", 1.5);
  return tile;
}

function drawRoutes(context, stage) {
  const { clientWidth: width, clientHeight: height } = stage.canvas;
  const margin = AHEAD * stage.scale;
  for (const robot of stage.robots) {
    const [x, y] = stage.pixel(robot.now.u, robot.now.v);
    if (x < -margin || y < -margin || x > width + margin || y > height + margin || !fleet.routes.has(robot.name)) continue;
    trace(context, stage, ahead(robot.route, [robot.now.u, robot.now.v], AHEAD));
    stroke(context, ROUTE, stage.isCrowded ? 1 : 2);
  }
}

function drawClosedLane(context, stage, line) {
  trace(context, stage, line);
  stroke(context, ALARM, 3, [4, 4]);
  const k = (line.length - 1) >> 1;
  drawSign(context, "closed", ...stage.pixel(...middleOf(line.slice(k, k + 2))), 7);
  resetTransform(context);
}

// An open frame, so that it cannot be taken for a robot that charges.
function drawCharger(context, x, y) {
  const { colour, figure } = PATHS.charging;
  context.save();
  context.translate(x, y);
  context.scale(0.6, 0.6);
  context.fillStyle = "#fff";
  context.fill(PATHS.stopped.outline);
  Object.assign(context, { fillStyle: colour, strokeStyle: colour, lineWidth: 1.5 });
  context.setLineDash([]);
  context.stroke(PATHS.stopped.outline);
  context.fill(figure);
  context.restore();
}
