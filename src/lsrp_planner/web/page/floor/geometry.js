// Points are pairs of numbers, and lines are lists of points.

export const gap = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

function gapToSegment(point, from, to) {
  const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
  const along = ((point[0] - from[0]) * dx + (point[1] - from[1]) * dy) / (dx * dx + dy * dy || 1);
  const share = Math.min(Math.max(along, 0), 1);
  return gap(point, [from[0] + share * dx, from[1] + share * dy]);
}

export function gapToLine(point, line) {
  return line.reduce((least, to, k) => Math.min(least, gapToSegment(point, line[Math.max(k - 1, 0)], to)), Infinity);
}

function isInside([x, y], polygon) {
  let inside = false;
  polygon.forEach(([x1, y1], k) => {
    const [x0, y0] = polygon.at(k - 1);
    if (y0 > y !== y1 > y && x < x0 + ((y - y0) * (x1 - x0)) / (y1 - y0)) inside = !inside;
  });
  return inside;
}

// Whether any part of a disc is in a polygon.
export function touches(centre, radius, polygon) {
  return isInside(centre, polygon) || gapToLine(centre, [...polygon, polygon[0]]) < radius;
}

// Of the box round a line.
export function middleOf(line) {
  return [0, 1].map((axis) => {
    const values = line.map((point) => point[axis]);
    return (Math.min(...values) + Math.max(...values)) / 2;
  });
}

const PASSED = 40; // the most corners of a route that a robot is taken to have passed since it was sent
const ASTRAY = 1.5; // metres from a route, beyond which the robot must have been given another

// The next `length` metres of a route, for a robot that has come to `here`.
export function ahead(route, here, length) {
  let [next, least] = [1, Infinity];
  for (let k = 1; k < Math.min(route.length, PASSED); k++) {
    const off = gapToSegment(here, route[k - 1], route[k]);
    if (off < least) [next, least] = [k, off];
  }
  const line = [here];
  for (let left = length; next < route.length && left > 0 && least < ASTRAY; next++) {
    const [from, to] = [line.at(-1), route[next]];
    const share = Math.min(left / gap(from, to), 1);
    line.push([from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1])]);
    left -= gap(from, to);
  }
  return line;
}
