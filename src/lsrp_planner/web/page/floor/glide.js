// Smooth motion from poses that come a few times a second.
// A robot is drawn a moment late, between two poses that it has reported, and never ahead of them.

const REPORTS = 500; // milliseconds between two reports of most robots
const EASING = 120; // milliseconds over which uneven reports are evened out
const DRIFT = 0.2; // The delay changes by at most this share of the time, so no robot seems to back up.
const LEAP = 5; // metres between two poses, or in a second, beyond which the robot did not drive there in sight
const SETTLED = 0.002; // metres, and radians

export class Glide {
  constructor(pose, time) {
    this.leap(pose, time);
  }

  leap(pose, time) {
    Object.assign(this, { poses: [{ ...pose, time }], now: { ...pose }, time, delay: REPORTS, wantedDelay: REPORTS });
  }

  // `period` is the milliseconds between two frames of the fleet.
  add(pose, time, period) {
    this.wantedDelay = REPORTS + period;
    if (this.poses.length === 1) this.delay = this.wantedDelay;
    const last = this.poses.at(-1);
    const length = Math.hypot(pose.u - last.u, pose.v - last.v);
    if (!length && pose.heading === last.heading) return;
    if (length > LEAP * Math.max(period / 1000, 1) || document.hidden) return this.leap(pose, time);
    if (time - last.time > this.delay) this.poses.push({ ...last, time: time - this.delay });
    this.poses.push({ ...pose, time });
    if (this.poses.length === 2) this.time = time; // It has stood, and no frames were drawn meanwhile.
  }

  // Moves `now` on, and says whether it has further to go.
  advance(time) {
    const { poses, now } = this;
    const most = DRIFT * Math.max(time - this.time, 0);
    this.delay += Math.min(Math.max(this.wantedDelay - this.delay, -most), most);
    const shown = time - this.delay;
    while (poses.length > 1 && poses[1].time <= shown) poses.shift();
    const [from, to = from] = poses;
    const share = to.time > from.time ? Math.max((shown - from.time) / (to.time - from.time), 0) : 0;
    const du = from.u + share * (to.u - from.u) - now.u;
    const dv = from.v + share * (to.v - from.v) - now.v;
    const turn = angleBetween(now.heading, from.heading + share * angleBetween(from.heading, to.heading));
    const isMoving = poses.length > 1 || Math.abs(du) + Math.abs(dv) + Math.abs(turn) > SETTLED;
    const pull = isMoving ? 1 - Math.exp(Math.min(this.time - time, 0) / EASING) : 1;
    now.u += pull * du;
    now.v += pull * dv;
    now.heading += pull * turn;
    this.time = time;
    return isMoving;
  }
}
