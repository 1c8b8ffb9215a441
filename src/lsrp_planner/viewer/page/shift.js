// The robots of a recorded shift, and the summary beside them.

const SHOWN = 30; // seconds of a chosen robot's route, before and after now
const AVERAGED = 4; // frames before and after now, over which its speed is taken

class RecordedRobot extends Robot {
  constructor(number, columns) {
    super(number, columns);
    [this.goals, this.drove, this.waited] = data.tallies[number];
  }

  // A frame holds the last report, whose age varies, so one step alone gives a wrong speed.
  progress(k, elapsed) {
    const [share, speed] = super.progress(k, elapsed);
    const [first, last] = [Math.max(k - AVERAGED, 0), Math.min(k + 1 + AVERAGED, this.last)];
    let [metres, time] = [0, 0];
    for (let step = first; step < last; step++) {
      if (!this.lengthOf(step)) continue;
      metres += this.lengthOf(step);
      time += this.t[step + 1] - this.t[step];
    }
    return [share, speed && metres / time];
  }

  heldBy() {
    const other = robots[this.blocker[this.now.k]];
    return other && other.now.activity !== ABSENT ? [other] : [];
  }

  get span() {
    return [Math.max(this.now.time - SHOWN, 0), Math.min(this.now.time + SHOWN, makespan)];
  }

  get facts() {
    const share = decimal((100 * this.waited) / (this.drove + this.waited || 1), 0);
    return `${decimal(this.goals, 0)} goal${this.goals === 1 ? "" : "s"} in the shift, and ${share}% waiting`;
  }

  get doing() {
    const { k, activity } = this.now;
    const [word, cause] = [data.activities[activity] ?? "not in the fleet", data.meanings[this.cause[k]]];
    const state = activity === WAITING ? `${word} ${cause}` : (cause ?? word);
    return `Now ${state}. ${data.messages[this.message[k]] ?? ""}`.trim();
  }
}

function hours(time) {
  const two = (value) => String(Math.floor(value) % 60).padStart(2, "0");
  return `${Math.floor(time / 3600)}:${two(time / 60)}:${two(time)}`;
}

function showRates() {
  element("rates-title").textContent = `${data.counted} an hour`;
  const most = Math.max(...data.rates.map(([, , rate]) => rate));
  for (const [start, end, rate] of data.rates) {
    const bar = make("i");
    Object.assign(bar.style, { flex: `${end - start || 1} 0 0`, height: `${(100 * rate) / (most || 1)}%` });
    bar.title = `${decimal(rate, 0)} from ${hours(start)} to ${hours(end)}`;
    element("rates").append(bar);
  }
  const labels = [hours(0), `at most ${decimal(most, 0)}`, hours(data.rates.at(-1)[1])];
  element("rates-axis").append(...labels.map((text) => make("span", text)));
}

function showShares(id) {
  for (const [name, share, time] of data[id]) {
    const row = make("li", make("span", name), make("span", `${time}, ${decimal(100 * share, 0)}%`));
    row.style.background = `linear-gradient(90deg, #fde68a ${100 * share}%, var(--paper) 0)`;
    element(id).append(row);
  }
}

function showCauses() {
  showShares("causes");
  showShares("stations");
  element("queues").hidden = !data.stations.length;
  if (!data.causes.length) element("causes").append(make("li", "None did."));
}

function showWaits({ onChoose, onSeek }) {
  for (const wait of data.waits) {
    const robot = robots.find(({ name }) => name === wait.robot);
    const shown = robot && wait.start + wait.seconds > data.start && wait.start < data.end;
    const when = `${hours(wait.start)}, ${new Date(1000 * wait.clock).toLocaleString()}`;
    const where = `at (${decimal(wait.x)}, ${decimal(wait.y)})`;
    const notes = [wait.why, `${when}, ${where}`];
    if (!shown) notes.push(`Not in this replay. Try lsrp view --from ${Math.floor(wait.start)}`);
    const button = make("button", make("b", wait.took), ` ${wait.robot}`, ...notes.map((note) => make("small", note)));
    button.disabled = !shown;
    button.addEventListener("click", () => {
      onSeek(wait.start + wait.seconds / 2 - data.start);
      onChoose(robot);
    });
    element("waits").append(make("li", button));
  }
}

const robots = unpackRobots(RecordedRobot, { cause: Int8Array, blocker: Int32Array, message: Int32Array });
const makespan = Math.max(data.end - data.start, 0);
const subject = {
  start: data.start,
  showsRoutes: false,
  order: ["Fewest goals", (a, b) => a.goals - b.goals],
  clock: (time) => `${hours(data.start + time)} / ${hours(data.end)}`,

  attach(handlers) {
    showRates();
    showCauses();
    showWaits(handlers);
    const [shades, most] = element("heat-key").children;
    shades.style.background = `linear-gradient(90deg, ${data.heat.shades})`;
    most.textContent = data.heat.most;
    const show = (summary) => {
      document.body.classList.toggle("summary", summary);
      element("tab-summary").setAttribute("aria-pressed", summary);
      element("tab-robots").setAttribute("aria-pressed", !summary);
    };
    element("tab-summary").addEventListener("click", () => show(true));
    element("tab-robots").addEventListener("click", () => show(false));
    show(true);
  },
};
