// The site's lanes with their directions, and the names of its places.

const LANE = "#cbd2dc";

// Drawn only when the view has moved, so that the size of the graph costs a frame nothing.
class Lanes {
  // A line is u, v, u, v and so on, and a place is [name, u, v].
  constructor(lines, places) {
    Object.assign(this, { lines, places, layer: document.createElement("canvas"), drawnFor: "" });
  }

  get isEmpty() {
    return !this.lines.length && !this.places.length;
  }

  draw(context, stage) {
    const { clientWidth: width, clientHeight: height } = stage.canvas;
    if (this.isEmpty || !width || !height) return;
    if (stage.view !== this.drawnFor) {
      const layer = freshContext(this.layer, stage.canvas);
      const lines = this.lines.map((line) =>
        Array.from({ length: line.length / 2 }, (_, k) => stage.pixel(line[2 * k], line[2 * k + 1])));
      for (const [trace, colour, thickness] of [[traceLine, LANE, 2], [traceArrow, FAINT, 1.5]]) {
        layer.beginPath();
        for (const line of lines) trace(layer, line);
        stroke(layer, colour, thickness);
      }
      drawNames(layer, stage, this.places, this.lines.length ? 9 : 0);
      this.drawnFor = stage.view;
    }
    context.drawImage(this.layer, 0, 0, width, height);
  }
}

function traceLine(context, line) {
  line.forEach((point, k) => context[k ? "lineTo" : "moveTo"](...point));
}

// Past the middle, so that a two-way lane shows both. One that is short on the screen has none.
function traceArrow(context, line) {
  const lengths = line.slice(1).map(([x, y], k) => Math.hypot(x - line[k][0], y - line[k][1]));
  let [left, k] = [0.7 * lengths.reduce((sum, length) => sum + length, 0), 0];
  if (left < 16) return;
  while (left > lengths[k]) left -= lengths[k++];
  const [dx, dy] = [0, 1].map((axis) => (line[k + 1][axis] - line[k][axis]) / lengths[k]);
  const [x, y] = [line[k][0] + left * dx, line[k][1] + left * dy];
  traceLine(context, [[x - 6 * dx + 3 * dy, y - 6 * dy - 3 * dx], [x, y], [x - 6 * dx - 3 * dy, y - 6 * dy + 3 * dx]]);
}

// A name that would cover an earlier one is left out, until a zoom makes room.
// Names are raised by `lift` pixels, to keep them off the lanes.
function drawNames(context, stage, places, lift) {
  const taken = [];
  Object.assign(context, { fillStyle: FAINT, strokeStyle: "#ffffffcc", lineWidth: 3, lineJoin: "round" });
  for (const [name, u, v] of places) {
    const [x, y] = stage.pixel(u, v);
    if (x < 0 || y < 0 || x > stage.canvas.clientWidth || y > stage.canvas.clientHeight) continue;
    context.fillRect(x - 2.5, y - 2.5, 5, 5);
    if (taken.some((box) => Math.abs(box.y - y) < 16 && box.x <= x && x < box.right)) continue;
    const text = shortened(context, name, 160);
    const right = x + context.measureText(text).width + 16;
    if (taken.some((box) => Math.abs(box.y - y) < 16 && x < box.x && box.x < right)) continue;
    taken.push({ x, y, right });
    context.strokeText(text, x + 8, y - lift);
    context.fillText(text, x + 8, y - lift);
  }
}
