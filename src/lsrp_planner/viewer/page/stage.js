// A map with robots on it: drawing, zooming, panning and picking. Each page has its own subclass.
// A robot has a `name`, a `radius`, and `now`, which holds its `u`, `v` and `heading`.

const DRAG = 4; // pixels that a press may move and still be a click
const REACH = { mouse: 8, touch: 20 }; // pixels by which a click may miss a robot

class Stage {
  constructor(canvas, { onChoose, onChange }) {
    Object.assign(this, { canvas, onChoose, onChange, scale: 1, left: 0, top: 0, fitted: true });
    Object.assign(this, { hovered: null, map: { size: [1, 1], corner: [0, 0] } });
    this.listen();
  }

  // The robots that are on the floor now.
  get robots() {
    return [];
  }

  // `map` has the fields of a Backdrop, with the address of its image.
  setMap(map) {
    Object.assign(this, { map, image: this.load(map.image) });
  }

  load(src) {
    return src && Object.assign(new Image(), { onload: this.onChange, src });
  }

  // It differs whenever what stands still must be drawn again.
  get view() {
    const { clientWidth, clientHeight } = this.canvas;
    return [this.scale, this.left, this.top, clientWidth, clientHeight, window.devicePixelRatio].join();
  }

  get fittingScale() {
    const [width, height] = this.map.size;
    const { clientWidth, clientHeight } = this.canvas;
    return Math.max(Math.min((clientWidth - 32) / width, (clientHeight - 32) / height), 1e-9);
  }

  fit() {
    this.scale = this.fittingScale;
    this.centreOn(this.map.size[0] / 2, this.map.size[1] / 2);
    this.fitted = true;
  }

  centreOn(u, v) {
    this.left = this.canvas.clientWidth / 2 - u * this.scale;
    this.top = this.canvas.clientHeight / 2 - v * this.scale;
    this.onChange();
  }

  reveal({ u, v }) {
    const [x, y] = this.pixel(u, v);
    if (x > 0 && y > 0 && x < this.canvas.clientWidth && y < this.canvas.clientHeight) return;
    this.centreOn(u, v);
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

  // The map's own x and y under a pixel.
  pointAt(x, y) {
    const { corner, isGrid } = this.map;
    return [corner[0] + (x - this.left) / this.scale, corner[1] + ((y - this.top) / this.scale) * (isGrid ? 1 : -1)];
  }

  robotAt(x, y, reach = REACH.mouse) {
    let [nearest, least] = [null, reach];
    for (const robot of this.robots) {
      const [robotX, robotY] = this.pixel(robot.now.u, robot.now.v);
      const gap = Math.hypot(robotX - x, robotY - y) - robot.radius * this.scale;
      if (gap < least) [nearest, least] = [robot, gap];
    }
    return nearest;
  }

  listen() {
    const presses = new Map();
    let moved = false;
    const on = (type, handler) => this.canvas.addEventListener(type, handler, { passive: false });
    on("wheel", (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.zoom(Math.exp(-pixels / 500), event.offsetX, event.offsetY);
    });
    on("pointerdown", ({ offsetX: x, offsetY: y, pointerId, button }) => {
      if (button === 2) return;
      this.canvas.setPointerCapture(pointerId);
      presses.set(pointerId, { x, y, start: [x, y] });
      moved = presses.size > 1;
    });
    on("pointermove", ({ offsetX: x, offsetY: y, pointerId, pointerType }) => {
      const press = presses.get(pointerId);
      const other = [...presses.values()].find((each) => each !== press);
      if (!press) this.hover(x, y);
      else if ((moved ||= Math.hypot(x - press.x, y - press.y) > DRAG * (pointerType === "touch" ? 2 : 1))) {
        if (other) this.pinch(press, other, x, y);
        else this.drag(press, x, y);
        Object.assign(press, { x, y });
      }
      this.onChange();
    });
    on("pointerup", ({ offsetX, offsetY, pointerId, pointerType }) => {
      if (!presses.delete(pointerId)) return;
      if (moved) this.drop();
      else this.click(offsetX, offsetY, REACH[pointerType] ?? REACH.mouse);
    });
    on("pointercancel", ({ pointerId }) => presses.delete(pointerId));
    on("pointerleave", () => {
      this.hovered = null;
      element("pointer").textContent = "";
      this.onChange();
    });
  }

  click(x, y, reach) {
    this.onChoose(this.robotAt(x, y, reach));
  }

  drag(press, x, y) {
    this.pan(x - press.x, y - press.y);
  }

  // The end of a drag.
  drop() {}

  pan(dx, dy) {
    Object.assign(this, { left: this.left + dx, top: this.top + dy, fitted: false });
    this.onChange();
  }

  // One finger has moved to x and y. The floor under both stays under them, as far as it can.
  pinch(press, other, x, y) {
    const [before, after] = [Math.hypot(press.x - other.x, press.y - other.y), Math.hypot(x - other.x, y - other.y)];
    this.pan((x - press.x) / 2, (y - press.y) / 2);
    if (before && after) this.zoom(after / before, (x + other.x) / 2, (y + other.y) / 2);
  }

  hover(x, y) {
    const [mapX, mapY] = this.pointAt(x, y).map((value) => (this.map.isGrid ? Math.round(value) : value.toFixed(2)));
    element("pointer").textContent = `x ${mapX}, y ${mapY}`;
    this.hovered = this.robotAt(x, y);
    this.canvas.style.cursor = this.hovered ? "pointer" : "";
  }

  drawMap(context) {
    if (!this.image?.naturalWidth) return;
    const { placement } = this.map;
    context.save();
    context.transform(this.scale, 0, 0, this.scale, this.left, this.top);
    context.transform(...placement);
    context.imageSmoothingEnabled = Math.hypot(placement[0], placement[1]) * this.scale < 1.5;
    context.drawImage(this.image, 0, 0);
    context.restore();
  }

  // In pixels.
  reachOf(robot) {
    return Math.max(robot.radius * this.scale, 1.5);
  }

  // Calls drawRobot(context, robot, x, y, reach) for each robot in sight.
  drawRobots(context) {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    context.strokeStyle = "#fff";
    context.setLineDash([]);
    for (const robot of this.robots) {
      const [x, y] = this.pixel(robot.now.u, robot.now.v);
      const reach = this.reachOf(robot);
      if (x < -reach || y < -reach || x > width + reach || y > height + reach) continue;
      this.drawRobot(context, robot, x, y, reach);
    }
  }

  drawGoal(context, robot, [u, v]) {
    context.beginPath();
    context.arc(...this.pixel(u, v), Math.max(this.reachOf(robot), 5), 0, 2 * Math.PI);
    stroke(context, INK, 2, [3, 3]);
  }

  // Names the chosen robot, those that it waits for, and the one under the pointer.
  drawMarks(context, chosen, holders) {
    for (const holder of holders) this.drawHold(context, chosen, holder);
    for (const holder of holders) this.mark(context, holder, ALARM, holder.now.v > chosen.now.v);
    if (this.hovered && !holders.includes(this.hovered) && this.hovered !== chosen) {
      this.mark(context, this.hovered, FAINT, false);
    }
    if (chosen) this.mark(context, chosen, INK, holders.some(({ now }) => now.v <= chosen.now.v));
  }

  drawHold(context, { now: from }, { now: to }) {
    context.beginPath();
    context.moveTo(...this.pixel(from.u, from.v));
    context.lineTo(...this.pixel(to.u, to.v));
    stroke(context, ALARM, 2, [5, 3]);
  }

  mark(context, robot, colour, below) {
    if (this.robots.includes(robot)) this.label(context, robot, colour, below);
  }

  // A ring and a name.
  label(context, robot, colour, below) {
    const [x, y] = this.pixel(robot.now.u, robot.now.v);
    const reach = Math.max(this.reachOf(robot), 2) + 2.5;
    context.beginPath();
    context.arc(x, y, reach, 0, 2 * Math.PI);
    stroke(context, colour, 2);
    const text = shortened(context, robot.name, 200);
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
    const text = distance(length, this.map.isGrid);
    const [y, end] = [this.canvas.clientHeight - 16, 16 + length * this.scale];
    context.fillStyle = "#ffffffd9";
    context.fillRect(8, y - 10, end + 6 + context.measureText(text).width, 20);
    context.fillStyle = INK;
    context.fillRect(16, y - 1, end - 16, 2);
    context.fillText(text, end + 8, y);
  }
}
