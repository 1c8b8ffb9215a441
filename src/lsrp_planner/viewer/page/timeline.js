// Driving and waiting over time: a row for each robot, and the whole fleet behind the scrubber.

const ROW_HEIGHT = 18;
const NAME_WIDTH = 112;
const ORDERS = {
  plan: () => 0,
  waiting: (a, b) => b.waited - a.waited,
  own: subject.order[1],
};

// Only the rows in sight are drawn, and only after a scroll, so the plan's size does not matter.
class Timeline {
  constructor(scroller, canvas, { onChoose, onSeek, onChange }) {
    Object.assign(this, { scroller, canvas, onChange, rows: robots, drawnAt: null });
    this.bars = document.createElement("canvas");
    scroller.addEventListener("scroll", onChange);
    canvas.addEventListener("click", ({ offsetX, offsetY }) => {
      const robot = this.rows[Math.floor((offsetY + scroller.scrollTop) / ROW_HEIGHT)];
      if (!robot) return;
      if (offsetX >= NAME_WIDTH) onSeek((offsetX - NAME_WIDTH) / this.pixelsPerSecond);
      onChoose(robot);
    });
  }

  get pixelsPerSecond() {
    return (this.canvas.clientWidth - NAME_WIDTH - 8) / (makespan || 1);
  }

  list(search, order) {
    const wanted = search.trim().toLowerCase();
    this.rows = robots.filter(({ name }) => name.toLowerCase().includes(wanted)).sort(ORDERS[order]);
    this.resize();
  }

  resize() {
    const hidden = this.rows.length * ROW_HEIGHT - this.scroller.clientHeight;
    element("rows-extent").style.height = `${Math.max(hidden, 0)}px`;
    this.drawnAt = null;
    this.onChange();
  }

  reveal(robot) {
    const top = this.rows.indexOf(robot) * ROW_HEIGHT;
    const { scrollTop, clientHeight } = this.scroller;
    if (top >= 0 && (top < scrollTop || top + ROW_HEIGHT > scrollTop + clientHeight)) {
      this.scroller.scrollTop = top - clientHeight / 2;
    }
  }

  draw(time, chosen, holders) {
    const context = freshContext(this.canvas);
    const { scrollTop, clientHeight, clientWidth } = this.scroller;
    for (const robot of chosen ? [chosen, ...holders] : []) {
      if (!this.rows.includes(robot)) continue;
      context.fillStyle = robot === chosen ? "#dbe4f3" : "#fee2e2";
      context.fillRect(0, this.rows.indexOf(robot) * ROW_HEIGHT - scrollTop, clientWidth, ROW_HEIGHT);
    }
    if (this.drawnAt !== scrollTop) this.drawRows();
    if (this.bars.width && this.bars.height) context.drawImage(this.bars, 0, 0, clientWidth, clientHeight);
    const bottom = this.rows.length * ROW_HEIGHT - scrollTop;
    context.fillStyle = INK;
    context.fillRect(NAME_WIDTH + time * this.pixelsPerSecond - 0.75, 0, 1.5, bottom);
    if (!this.rows.length) context.fillText("No robot has such a name.", 16, ROW_HEIGHT / 2);
  }

  drawRows() {
    const context = freshContext(this.bars, this.canvas);
    const { scrollTop, clientHeight } = this.scroller;
    const end = Math.min(Math.ceil((scrollTop + clientHeight) / ROW_HEIGHT), this.rows.length);
    for (let row = Math.max(Math.floor(scrollTop / ROW_HEIGHT), 0); row < end; row++) {
      this.drawRow(context, this.rows[row], row * ROW_HEIGHT - scrollTop, this.pixelsPerSecond);
    }
    this.drawnAt = scrollTop;
  }

  drawRow(context, robot, top, scale) {
    context.fillStyle = INK;
    context.fillText(shortened(context, robot.name, NAME_WIDTH - 22), 16, top + ROW_HEIGHT / 2 + 1);
    robot.eachStretch((activity, from, to) => {
      context.fillStyle = data.colours[activity];
      context.fillRect(NAME_WIDTH + from * scale, top + 4, (to - from) * scale, ROW_HEIGHT - 8);
    });
  }
}

// For each column of pixels, the share of the fleet in each activity.
function drawOverview(canvas) {
  const context = freshContext(canvas);
  const { clientWidth: width, clientHeight: height } = canvas;
  const column = (time) => Math.round((time / (makespan || 1)) * width);
  const changes = data.activities.map(() => new Int32Array(width + 1));
  for (const robot of robots) {
    robot.eachStretch((activity, from, to) => {
      changes[activity][column(from)]++;
      changes[activity][column(to)]--;
    });
    if (robot.activity[robot.last] === AT_REST) changes[AT_REST][column(robot.t[robot.last])]++;
  }
  const counts = data.activities.map(() => 0);
  for (let x = 0; x < width; x++) {
    let bottom = height;
    for (const activity of [WAITING, HALTED, DRIVING, AT_REST]) {
      counts[activity] += changes[activity][x];
      const rise = (counts[activity] / (robots.length || 1)) * height;
      context.fillStyle = data.colours[activity];
      context.fillRect(x, (bottom -= rise), 1, rise);
    }
  }
}
