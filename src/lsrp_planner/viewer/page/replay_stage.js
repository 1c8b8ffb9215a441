// The stage of a replay, which has every robot's whole track.

const AHEAD = 10; // seconds of every robot's route

class ReplayStage extends Stage {
  constructor(canvas, handlers) {
    super(canvas, handlers);
    const points = unpack(data.lanes.points, Float32Array);
    let end = 0;
    const lines = data.lanes.counts.map((count) => points.subarray(end, (end += 2 * count)));
    Object.assign(this, { lanes: new Lanes(lines, data.lanes.places), overlay: this.load(data.overlay) });
    this.setMap(data.map);
    element("lanes-switch").hidden = this.lanes.isEmpty;
  }

  get robots() {
    return robots.filter(({ now }) => now.activity !== ABSENT);
  }

  draw(chosen, holders) {
    const context = freshContext(this.canvas);
    this.drawMap(context);
    if (this.overlay?.complete && element("show-overlay").checked) {
      context.drawImage(this.overlay, this.left, this.top, ...this.map.size.map((side) => side * this.scale));
    }
    if (element("show-lanes").checked) this.lanes.draw(context, this);
    context.lineJoin = "round";
    if (element("show-routes").checked) this.drawRoutes(context);
    this.drawScaleBar(context);
    if (chosen) this.drawPath(context, chosen);
    this.drawRobots(context);
    this.drawMarks(context, chosen, holders);
  }

  drawRobot(context, { now }, x, y, reach) {
    context.beginPath();
    context.arc(x, y, reach, 0, 2 * Math.PI);
    context.fillStyle = data.colours[now.activity];
    context.fill();
    if (reach < 4) return;
    context.beginPath();
    context.moveTo(x, y);
    context.lineTo(x + reach * Math.cos(now.heading), y + reach * Math.sin(now.heading));
    context.lineWidth = Math.max(reach / 6, 1);
    context.stroke();
  }

  trace(context, robot, from, to) {
    robot.eachCorner(from, to, (u, v, joined) => context[joined ? "lineTo" : "moveTo"](...this.pixel(u, v)));
  }

  drawRoutes(context) {
    context.beginPath();
    for (const robot of robots) this.trace(context, robot, robot.now.time, robot.now.time + AHEAD);
    stroke(context, ROUTE, 2);
  }

  drawPath(context, robot) {
    const [from, to] = robot.span;
    for (const [start, end, colour] of [[from, robot.now.time, "#a8b3c4"], [robot.now.time, to, INK]]) {
      context.beginPath();
      if (start < end) this.trace(context, robot, start, end);
      stroke(context, colour, 2.5);
    }
    if (robot.goal) this.drawGoal(context, robot, robot.goal);
  }
}
