// The plan that the page carries, and what can be asked of it. Coordinates are the view's.

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const [DRIVING, WAITING, TURNING, ARRIVED] = [0, 1, 2, 3];
const ACTIVITIES = ["driving", "waiting", "turning", "arrived"];

function unpack(text, Type) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return new Type(bytes.buffer);
}

class Robot {
  constructor(name, radius, columns, after) {
    Object.assign(this, { name, radius, after }, columns);
    this.last = this.t.length - 1;
    this.arrival = this.t[this.last];
    this.waited = 0;
    for (let k = 0; k < this.last; k++) {
      if (this.activity[k] === WAITING) this.waited += this.t[k + 1] - this.t[k];
    }
    this.now = { k: 0, u: 0, v: 0, heading: 0, activity: ARRIVED };
  }

  moveTo(time) {
    const { t, u, v, heading, now } = this;
    let [k, high] = [0, this.last];
    while (k < high) {
      const middle = (k + high + 1) >> 1;
      if (t[middle] <= time) k = middle;
      else high = middle - 1;
    }
    const next = Math.min(k + 1, this.last);
    const share = next > k ? (time - t[k]) / (t[next] - t[k]) : 0;
    const turn = heading[next] - heading[k];
    now.k = k;
    now.activity = this.activity[k];
    now.u = u[k] + share * (u[next] - u[k]);
    now.v = v[k] + share * (v[next] - v[k]);
    now.heading = now.activity === DRIVING
      ? Math.atan2(v[next] - v[k], u[next] - u[k])
      : heading[k] + share * Math.atan2(Math.sin(turn), Math.cos(turn));
  }

  // The robots that must get further before this one may leave the place where it stands.
  heldBy(time) {
    if (this.now.activity !== WAITING) return [];
    let [first, departure] = [this.now.k, this.now.k];
    while (first > 0 && this.activity[first - 1] !== DRIVING) first--;
    while (departure < this.last && this.activity[departure] !== DRIVING) departure++;
    const others = new Set();
    for (let row = 0; row < this.after.length; row += 3) {
      const [k, other, reached] = this.after.subarray(row, row + 3);
      if (first <= k && k <= departure && robots[other].t[reached] > time) others.add(robots[other]);
    }
    return [...others];
  }

  // Calls visit(activity, from, to) for each unbroken stretch of one activity.
  eachStretch(visit) {
    for (let k = 0, from = 0; k < this.last; k++) {
      if (this.activity[k + 1] === this.activity[k]) continue;
      visit(this.activity[k], from, this.t[k + 1]);
      from = this.t[k + 1];
    }
  }
}

function unpackRobots() {
  const types = {
    t: Float64Array, u: Float32Array, v: Float32Array, heading: Float32Array, activity: Uint8Array,
  };
  const columns = Object.entries(types).map(([key, Type]) => [key, unpack(data[key], Type)]);
  const after = unpack(data.after, Int32Array);
  let [waypoint, row] = [0, 0];
  return data.names.map((name, i) => {
    const [firstWaypoint, firstRow] = [waypoint, row];
    waypoint += data.waypointCounts[i];
    row += 3 * data.afterCounts[i];
    const own = columns.map(([key, all]) => [key, all.subarray(firstWaypoint, waypoint)]);
    return new Robot(name, data.radii[i], Object.fromEntries(own), after.subarray(firstRow, row));
  });
}

const robots = unpackRobots();
const makespan = robots.reduce((latest, robot) => Math.max(latest, robot.arrival), 0);
