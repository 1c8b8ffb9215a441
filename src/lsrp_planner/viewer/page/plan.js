// The robots of a plan, and the words for them.

const BEND = 0.2; // metres before and after a waypoint over which a robot that drives on turns

class PlannedRobot extends Robot {
  constructor(number, columns) {
    super(number, columns);
    Object.assign(this, { arrival: this.t[this.last], waited: 0 });
    this.eachStretch((activity, from, to) => (this.waited += activity === WAITING ? to - from : 0));
  }

  progress(k, elapsed) {
    const acceleration = data.accelerations[this.number];
    if (!acceleration || this.activity[k] !== DRIVING) return super.progress(k, elapsed);
    const duration = this.t[k + 1] - this.t[k];
    const [first, cruise, last] = [this.passing[k], this.cruising[k], this.passing[k + 1]];
    const rising = Math.min(Math.abs(cruise - first) / acceleration, duration);
    const falling = Math.min(Math.abs(cruise - last) / acceleration, duration - rising);
    const stages = [[rising, first, cruise], [duration - rising - falling, cruise, cruise], [falling, cruise, last]];
    let [left, made, whole, speed] = [elapsed, 0, 0, first];
    for (const [span, from, to] of stages) {
      const spent = Math.min(left, span);
      if (spent > 0) speed = from + ((to - from) * spent) / span;
      made += (spent * (from + speed)) / 2;
      whole += (span * (from + to)) / 2;
      left -= spent;
    }
    return whole ? [made / whole, (speed * this.lengthOf(k)) / whole] : super.progress(k, elapsed);
  }

  // Along the move, or against it where the plan has the robot reverse.
  facingOn(k) {
    const along = Math.atan2(this.v[k + 1] - this.v[k], this.u[k + 1] - this.u[k]);
    const reverses = [k, k + 1].every((end) => Math.cos(this.heading[end] - along) < -0.9);
    return along + (reverses ? Math.PI : 0);
  }

  headingOn(k, share) {
    if (this.activity[k] !== DRIVING) return super.headingOn(k, share);
    const [own, other] = [this.facingOn(k), share < 0.5 ? k - 1 : k + 1];
    if (this.activity[other] !== DRIVING) return own;
    const reach = Math.min(BEND, this.lengthOf(k) / 2, this.lengthOf(other) / 2);
    const nearness = 1 - (Math.min(share, 1 - share) * this.lengthOf(k)) / reach;
    return nearness > 0 ? own + (nearness / 2) * angleBetween(own, this.facingOn(other)) : own;
  }

  // The robots that must get further before this one may leave the place where it stands.
  heldBy() {
    if (this.now.activity !== WAITING) return [];
    let [first, departure] = [this.now.k, this.now.k];
    while (first > 0 && this.activity[first - 1] !== DRIVING) first--;
    while (departure < this.last && this.activity[departure] !== DRIVING) departure++;
    const others = new Set();
    for (let row = 0; row < this.after.length; row += 3) {
      const [k, other, reached] = this.after.subarray(row, row + 3);
      if (first <= k && k <= departure && robots[other].t[reached] > this.now.time) others.add(robots[other]);
    }
    return [...others];
  }

  // The times between which its route and its speed are shown.
  get span() {
    return [0, this.arrival];
  }

  get goal() {
    return [this.u[this.last], this.v[this.last]];
  }

  get facts() {
    const size = data.map.isGrid ? "" : `, radius ${distance(this.radius)}`;
    return `Arrives at ${seconds(this.arrival)}, waits ${seconds(this.waited)}${size}`;
  }

  get doing() {
    return `Now ${data.activities[this.now.activity]}`;
  }
}

const robots = unpackRobots(PlannedRobot, { passing: Float32Array, cruising: Float32Array });
robots.reduce((rows, robot) => {
  robot.after = rows.subarray(0, 3 * data.afterCounts[robot.number]);
  return rows.subarray(robot.after.length);
}, unpack(data.after, Int32Array));

const makespan = robots.reduce((latest, robot) => Math.max(latest, robot.arrival), 0);
const subject = {
  start: 0,
  showsRoutes: robots.length <= 200,
  order: ["Last to arrive", (a, b) => b.arrival - a.arrival],
  clock: (time) => `${decimal(time)} / ${seconds(makespan)}`,
  attach() {},
};
