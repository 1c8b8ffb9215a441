// The shift's figures.

import { STATES, fleet } from "../data/fleet.js";
import { facts, patch, tag } from "../widgets/dom.js";
import { capital, clock, count, duration, percent, plural } from "../widgets/words.js";
import { link, robotsIn } from "./parts.js";

function bar(share, label, value) {
  const style = `background: linear-gradient(90deg, #dbe4f3 ${100 * share}%, var(--paper) 0)`;
  return tag("div", { class: "bar", style }, tag("span", {}, label), tag("span", {}, value));
}

export function showShift() {
  if (!fleet.frame) return;
  const { figures, time } = fleet.frame;
  const batteries = fleet.robots.map(({ said }) => said.condition.battery).filter((level) => level !== undefined);
  const driven = figures.empty_metres + figures.loaded_metres;
  const longest = figures.waits[0]?.seconds;
  patch(element("shift"),
    tag("h3", {}, `Since ${clock(time - figures.seconds)}, when the service started`),
    facts(
      ["Jobs done", count(figures.jobs_done)],
      ["of those, late", count(figures.jobs_late)],
      ["Jobs cancelled", count(figures.jobs_cancelled)],
      ["Jobs failed", count(figures.jobs_failed)],
      ["Jobs an hour, lately", count(figures.jobs_per_hour)],
      ["Mean time to do a job", figures.mean_job_seconds !== null && duration(figures.mean_job_seconds)],
      ["Goals reached", count(figures.arrivals)],
      ["Driven", driven > 0 && `${decimal(driven / 1000)} km, ${percent(figures.loaded_metres / driven)} loaded`],
      ["Mean battery now", batteries.length > 0 && percent(batteries.reduce((sum, level) => sum + level) / batteries.length)],
    ),
    tag("h3", {}, "The robots now"),
    STATES.map((state) => [state, robotsIn(state).length]).filter(([, robots]) => robots)
      .map(([state, robots]) => bar(robots / fleet.robots.length, capital(state), count(robots))),
    longest > 0 && [
      tag("h3", {}, "Where robots have queued longest"),
      figures.waits.map(({ place, visits, seconds }) =>
        bar(seconds / longest, link("place", place), `${duration(seconds)} in ${plural(visits, "visit")}`)),
    ],
  );
}
