// The robots that the page carries. Coordinates are the view's, and time runs from 0.
// plan.js or shift.js goes on from here, and defines `robots`, `makespan` and `subject`.

const data = JSON.parse(element("data").textContent);
// HALTED is a turn on the spot in a plan, and trouble in a shift. AT_REST is arrived, or idle.
const [DRIVING, WAITING, HALTED, AT_REST, ABSENT] = [0, 1, 2, 3, 4];

const seconds = (value) => `${decimal(value)} s`;

function unpack(text, Type) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return new Type(bytes.buffer);
}

class Robot {
  constructor(number, columns) {
    Object.assign(this, { number, name: data.names[number], radius: data.radii[number] }, columns);
    this.last = this.t.length - 1;
    this.now = this.at(0);
  }

  // The last waypoint that is not after `time`.
  waypointAt(time) {
    let [k, high] = [0, this.last];
    while (k < high) {
      const middle = (k + high + 1) >> 1;
      if (this.t[middle] <= time) k = middle;
      else high = middle - 1;
    }
    return k;
  }

  lengthOf(k) {
    const { u, v, activity } = this;
    if (k >= this.last || activity[k] === ABSENT || activity[k + 1] === ABSENT) return 0;
    return Math.hypot(u[k + 1] - u[k], v[k + 1] - v[k]);
  }

  // The share of move k that is made after some seconds, and the speed then.
  progress(k, elapsed) {
    const duration = this.t[k + 1] - this.t[k];
    return duration > 0 ? [elapsed / duration, this.lengthOf(k) / duration] : [0, 0];
  }

  headingOn(k, share) {
    return this.heading[k] + share * angleBetween(this.heading[k], this.heading[k + 1]);
  }

  at(time) {
    const { t, u, v } = this;
    const k = this.waypointAt(time);
    const state = { k, time, activity: this.activity[k], u: u[k], v: v[k], heading: this.heading[k], speed: 0 };
    if (k === this.last || this.activity[k + 1] === ABSENT) return state;
    const [share, speed] = this.progress(k, time - t[k]);
    state.u += share * (u[k + 1] - u[k]);
    state.v += share * (v[k + 1] - v[k]);
    return Object.assign(state, { speed, heading: this.headingOn(k, share) });
  }

  // Calls visit(u, v, joined) for each corner of its route between two times.
  eachCorner(from, to, visit) {
    const [first, last] = [this.at(Math.max(from, 0)), this.at(to)];
    let joined = false;
    const corner = (u, v, activity) => {
      if (activity !== ABSENT) visit(u, v, joined);
      joined = activity !== ABSENT;
    };
    corner(first.u, first.v, first.activity);
    for (let k = first.k + 1; k <= last.k; k++) corner(this.u[k], this.v[k], this.activity[k]);
    corner(last.u, last.v, last.activity);
  }

  // Calls visit(activity, from, to) for each unbroken stretch of one activity.
  eachStretch(visit) {
    for (let k = 0, from = 0; k < this.last; k++) {
      if (this.activity[k + 1] === this.activity[k] && k + 1 < this.last) continue;
      if (this.activity[k] !== ABSENT) visit(this.activity[k], from, this.t[k + 1]);
      from = this.t[k + 1];
    }
  }
}

// `more` are the columns that this kind of robot has of its own, with their types.
function unpackRobots(Kind, more) {
  const types = {
    t: Float64Array, u: Float32Array, v: Float32Array, heading: Float32Array, activity: Uint8Array, ...more,
  };
  const columns = Object.entries(types).map(([key, Type]) => [key, unpack(data[key], Type)]);
  let end = 0;
  return data.waypointCounts.map((count, number) => {
    end += count;
    return new Kind(number, Object.fromEntries(columns.map(([key, all]) => [key, all.subarray(end - count, end)])));
  });
}
