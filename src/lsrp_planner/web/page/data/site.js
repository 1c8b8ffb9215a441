// The site as the API gives it, placed in the view: `u` runs right and `v` down from the map's top left corner.

import { byName } from "../widgets/words.js";
import { API } from "./api.js";

export class Site {
  constructor(answer) {
    const { revision, chargers, groups, profiles, closed } = answer;
    Object.assign(this, { revision, chargers, groups, profiles, closed, map: placed(answer.map) });
    const line = (points) => points.map((point) => this.toView(point));
    const sorted = (parts) => parts.sort((a, b) => byName(a.name, b.name));
    const isCharger = new Set(chargers);
    this.zones = sorted(answer.zones.map((zone) => ({ ...zone, kind: "zone", line: line(zone.polygon) })));
    this.lanes = sorted(answer.lanes.map((lane) => ({ ...lane, kind: "lane", line: line(lane.points) })));
    this.places = sorted(answer.places.map((place) =>
      ({ ...place, kind: "place", isCharger: isCharger.has(place.name), line: line([[place.x, place.y]]) })));
    this.parts = [...this.zones.filter(({ name }) => name), ...this.places, ...this.lanes];
    this.named = new Map(this.parts.map((part) => [keyOf(part), part]));
    this.parts = [...this.named.values()];
    this.spots = new Map(this.places.map((place) => [spot(place), place]));
  }

  toView([x, y]) {
    return [x - this.map.corner[0], this.map.corner[1] - y];
  }

  find(kind, name) {
    return this.named.get(keyOf({ kind, name }));
  }

  // The place that a pose is exactly on.
  placeAt(pose) {
    return this.spots.get(spot(pose));
  }
}

export const keyOf = ({ kind, name }) => `${kind} ${name}`;
const spot = ({ x, y }) => `${Math.round(20 * x)} ${Math.round(20 * y)}`;

function placed({ url, resolution, origin, width, height }) {
  const [cos, sin] = [Math.cos(origin.yaw ?? 0) * resolution, Math.sin(origin.yaw ?? 0) * resolution];
  const corners = [[0, height], [0, 0], [width, 0], [width, height]];
  const xs = corners.map(([right, up]) => origin.x + right * cos - up * sin);
  const ys = corners.map(([right, up]) => origin.y + right * sin + up * cos);
  const [left, top] = [Math.min(...xs), Math.max(...ys)];
  return {
    image: API + url,
    placement: [cos, -sin, sin, cos, xs[0] - left, top - ys[0]],
    size: [Math.max(...xs) - left, top - Math.min(...ys)],
    corner: [left, top],
    isGrid: false,
  };
}
