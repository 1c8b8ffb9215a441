// The map with the robots on it: drawing, zooming, panning and picking.

const AHEAD = 10; // seconds of every robot's route

class Stage {
  constructor(canvas, { onChoose, onChange }) {
    Object.assign(this, { canvas, onChoose, onChange, scale: 1, left: 0, top: 0, fitted: true });
    Object.assign(this, { hovered: null, lanes: new Lanes() });
    const load = (src) => src && Object.assign(new Image(), { onload: onChange, src });
    Object.assign(this, { image: load(data.map.image), overlay: load(data.overlay) });
    this.listen();
  }

  get fittingScale() {
    const [width, height] = data.map.size;
    const { clientWidth, clientHeight } = this.canvas;
    return Math.max(Math.min((clientWidth - 32) / width, (clientHeight - 32) / height), 1e-9);
  }

  fit() {
    this.scale = this.fittingScale;
    this.centreOn(data.map.size[0] / 2, data.map.size[1] / 2);
    this.fitted = true;
  }

  centreOn(u, v) {
    this.left = this.canvas.clientWidth / 2 - u * this.scale;
    this.top = this.canvas.clientHeight / 2 - v * this.scale;
    this.onChange();
  }

  reveal({ now }) {
    const [x, y] = this.pixel(now.u, now.v);
    if (now.activity === ABSENT) return;
    if (x > 0 && y > 0 && x < this.canvas.clientWidth && y < this.canvas.clientHeight) return;
    this.centreOn(now.u, now.v);
    this.fitted = false;
  }

  zoom(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    const [least, most] = [this.fittingScale / 2, Math.max(400, this.fittingScale * 4)];
    const scale = Math.min(Math.max(this.scale * factor, least), most);
    this.left = x - ((x - this.left) * scale) / this.scale;
    this.top = y - ((y - this.top) * scale) / this.scale;
    Object.assign(this, { scale, fitted: false });
    this.onChange();
  }

  pixel(u, v) {
    return [this.left + u * this.scale, this.top + v * this.scale];
  }

  robotAt(x, y) {
    let [nearest, least] = [null, 8];
    for (const robot of robots) {
      const [robotX, robotY] = this.pixel(robot.now.u, robot.now.v);
      const gap = Math.hypot(robotX - x, robotY - y) - robot.radius * this.scale;
      if (gap < least && robot.now.activity !== ABSENT) [nearest, least] = [robot, gap];
    }
    return nearest;
  }

  listen() {
    let drag = null;
    const on = (type, handler) => this.canvas.addEventListener(type, handler, { passive: false });
    on("wheel", (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.zoom(Math.exp(-pixels / 500), event.offsetX, event.offsetY);
    });
    on("pointerdown", ({ offsetX, offsetY, pointerId }) => {
      this.canvas.setPointerCapture(pointerId);
      drag = { x: offsetX, y: offsetY, left: this.left, top: this.top, moved: false };
    });
    on("pointermove", ({ offsetX, offsetY }) => {
      if (drag) this.pan(drag, offsetX - drag.x, offsetY - drag.y);
      else this.hover(offsetX, offsetY);
      this.onChange();
    });
    on("pointerup", ({ offsetX, offsetY }) => {
      if (drag && !drag.moved) this.onChoose(this.robotAt(offsetX, offsetY));
      drag = null;
    });
    on("pointercancel", () => (drag = null));
    on("pointerleave", () => {
      this.hovered = null;
      element("pointer").textContent = "";
      this.onChange();
    });
  }

  pan(drag, dx, dy) {
    drag.moved ||= Math.hypot(dx, dy) > 4;
    if (drag.moved) Object.assign(this, { left: drag.left + dx, top: drag.top + dy, fitted: false });
  }

  hover(x, y) {
    const { corner, isGrid } = data.map;
    const mapX = corner[0] + (x - this.left) / this.scale;
    const mapY = corner[1] + ((y - this.top) / this.scale) * (isGrid ? 1 : -1);
    const shown = (value) => (isGrid ? Math.round(value) : value.toFixed(2));
    element("pointer").textContent = `x ${shown(mapX)}, y ${shown(mapY)}`;
    this.hovered = this.robotAt(x, y);
    this.canvas.style.cursor = this.hovered ? "pointer" : "";
  }

  draw(chosen, holders) {
    const context = freshContext(this.canvas);
    this.drawMap(context);
    this.lanes.draw(context, this);
    context.lineJoin = "round";
    if (element("show-routes").checked) this.drawRoutes(context);
    this.drawScaleBar(context);
    if (chosen) this.drawPath(context, chosen);
    this.drawRobots(context);
    for (const holder of holders) this.drawHold(context, chosen, holder);
    for (const holder of holders) this.mark(context, holder, ALARM, holder.now.v > chosen.now.v);
    if (this.hovered && !holders.includes(this.hovered) && this.hovered !== chosen) {
      this.mark(context, this.hovered, "#64748b", false);
    }
    if (chosen) this.mark(context, chosen, INK, holders.some(({ now }) => now.v <= chosen.now.v));
  }

  drawMap(context) {
    if (!this.image.complete) return;
    const { placement } = data.map;
    context.save();
    context.transform(this.scale, 0, 0, this.scale, this.left, this.top);
    context.transform(...placement);
    context.imageSmoothingEnabled = Math.hypot(placement[0], placement[1]) * this.scale < 1.5;
    context.drawImage(this.image, 0, 0);
    context.restore();
    if (!this.overlay?.complete || !element("show-overlay").checked) return;
    context.drawImage(this.overlay, this.left, this.top, ...data.map.size.map((side) => side * this.scale));
  }

  drawRobots(context) {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    context.strokeStyle = "#fff";
    context.setLineDash([]);
    for (const { now, radius } of robots) {
      const [x, y] = this.pixel(now.u, now.v);
      const reach = Math.max(radius * this.scale, 1.5);
      if (now.activity === ABSENT) continue;
      if (x < -reach || y < -reach || x > width + reach || y > height + reach) continue;
      context.beginPath();
      context.arc(x, y, reach, 0, 2 * Math.PI);
      context.fillStyle = data.colours[now.activity];
      context.fill();
      if (reach < 4) continue;
      context.beginPath();
      context.moveTo(x, y);
      context.lineTo(x + reach * Math.cos(now.heading), y + reach * Math.sin(now.heading));
      context.lineWidth = Math.max(reach / 6, 1);
      context.stroke();
    }
  }

  trace(context, robot, from, to) {
    robot.eachCorner(from, to, (u, v, joined) => context[joined ? "lineTo" : "moveTo"](...this.pixel(u, v)));
  }

  drawRoutes(context) {
    context.beginPath();
    for (const robot of robots) this.trace(context, robot, robot.now.time, robot.now.time + AHEAD);
    stroke(context, "#b4c9f7", 2);
  }

  drawPath(context, robot) {
    const [from, to] = robot.span;
    for (const [start, end, colour] of [[from, robot.now.time, "#a8b3c4"], [robot.now.time, to, INK]]) {
      context.beginPath();
      if (start < end) this.trace(context, robot, start, end);
      stroke(context, colour, 2.5);
    }
    if (!robot.goal) return;
    context.beginPath();
    context.arc(...this.pixel(...robot.goal), Math.max(robot.radius * this.scale, 5), 0, 2 * Math.PI);
    stroke(context, INK, 2, [3, 3]);
  }

  drawHold(context, { now: from }, { now: to }) {
    context.beginPath();
    context.moveTo(...this.pixel(from.u, from.v));
    context.lineTo(...this.pixel(to.u, to.v));
    stroke(context, ALARM, 2, [5, 3]);
  }

  mark(context, { now, radius, name }, colour, below) {
    if (now.activity === ABSENT) return;
    const [x, y] = this.pixel(now.u, now.v);
    const reach = Math.max(radius * this.scale, 2) + 2.5;
    context.beginPath();
    context.arc(x, y, reach, 0, 2 * Math.PI);
    stroke(context, colour, 2);
    const text = shortened(context, name, 200);
    const width = context.measureText(text).width + 12;
    const middle = y + (below ? 1 : -1) * (reach + 13);
    context.fillStyle = colour;
    context.fillRect(x - width / 2, middle - 9, width, 18);
    context.fillStyle = "#fff";
    context.fillText(text, x - width / 2 + 6, middle + 1);
  }

  drawScaleBar(context) {
    const decade = 10 ** Math.floor(Math.log10(120 / this.scale));
    const step = [5, 2, 1].find((times) => times * decade * this.scale <= 120) ?? 1;
    const length = Number((step * decade).toPrecision(1));
    const [y, end] = [this.canvas.clientHeight - 16, 16 + length * this.scale];
    context.fillStyle = "#ffffffd9";
    context.fillRect(8, y - 10, end + 6 + context.measureText(distance(length)).width, 20);
    context.fillStyle = INK;
    context.fillRect(16, y - 1, end - 16, 2);
    context.fillText(distance(length), end + 8, y);
  }
}
