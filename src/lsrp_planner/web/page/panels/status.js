// What is always in sight: the connection, the main figures, the banners and the legend.

import { forget, noteOf } from "../data/commands.js";
import { STATES, fleet } from "../data/fleet.js";
import { choose, look, view } from "../data/view.js";
import { button, patch, tag } from "../widgets/dom.js";
import { sign } from "../widgets/signs.js";
import { count, duration, listed } from "../widgets/words.js";
import * as actions from "./actions.js";
import { showRobots, showSite } from "./lists.js";
import { lateCount, robotsIn } from "./parts.js";
import { signOut } from "./sign_in.js";

export const STOP = "the fleet's stop";
const RESUME = "the fleet's banner";

export function showStatus(isLost) {
  const { session, frame } = fleet;
  document.body.classList.toggle("operator", session?.role === "operator");
  document.body.classList.toggle("stale", isLost);
  const who = session?.has_tokens && [` · ${session.name}${session.role === "viewer" ? ", viewing" : ""} · `, button("Sign out", signOut, { class: "link" })];
  patch(element("link"), fleet.isLive ? "Live" : isLost ? "No connection" : "Connecting", who);
  setText(element("stop-fleet"), noteOf(STOP).isPending ? "Stopping…" : "Stop the fleet");
  patch(element("banners"), answerBanner(STOP), isLost && lostBanner(), frame && fleetBanners(frame), answerBanner(RESUME));
  if (!frame) return;
  patch(element("figures"), figures(frame).map(([term, value]) => tag("div", {}, tag("dt", {}, term), tag("dd", {}, value))));
  patch(element("legend"), STATES.map(legendButton), tag("span", {}, tag("i", { class: "load" }), "load"), closedButton());
}

function figures({ robots, jobs, figures: shift }) {
  const hasJobs = Object.values(jobs).some(Boolean);
  if (!hasJobs) return [["Robots", count(robots.length)], ["Goals an hour", count(shift.arrivals_per_hour)], ["Goals reached", count(shift.arrivals)]];
  return [
    ["Robots", count(robots.length)],
    ["Jobs an hour", count(shift.jobs_per_hour)],
    ["Queued", count(jobs.queued)],
    ["Late", lateCount()],
    ["Under way", count(jobs.assigned + jobs.running + jobs.cancelling)],
    ["Done", count(shift.jobs_done)],
    ["Mean time", shift.mean_job_seconds === null ? "–" : duration(shift.mean_job_seconds)],
  ];
}

function banner(key, isBad, title, text, ...more) {
  return tag("div", { class: isBad ? "banner bad" : "banner", "data-key": key },
    tag("p", {}, tag("b", { role: "alert" }, title), " ", text), more);
}

function lostBanner() {
  const age = fleet.frame && `What you see is ${duration(Date.now() / 1000 - fleet.heardAt)} old, and robots may still be driving. `;
  return banner("lost", true, "No connection to the fleet service.", [age, "The page keeps trying."]);
}

function answerBanner(where) {
  const { refusal, remark } = noteOf(where);
  const dismiss = button("Dismiss", () => forget(where));
  if (!refusal) return where === RESUME && remark && banner(where, false, remark, "", dismiss);
  if (where === RESUME) return banner(where, true, "The fleet may not have resumed.", refusal, dismiss);
  if (fleet.isLive && fleet.frame.stops.fleet) return banner(where, true, "The stop is in force, but there was a problem.", refusal, dismiss);
  return banner(where, true, "The stop is not confirmed.", `${refusal} If anyone is at risk, use the robots' own emergency stops.`, dismiss);
}

function fleetBanners({ stops, ready, message }) {
  const safety = "This is not a safety stop: robots may still be braking. Use their own emergency stops to protect people.";
  const zones = listed(stops.zones);
  return [
    stops.fleet && banner("stopped", false, "The fleet is stopped.", [stops.note && `${stops.note} `, safety], actions.resumeFleet(RESUME)),
    zones && banner("zones", false, `Robots are stopped in ${zones}.`, "", button("Show", () => choose("zone", stops.zones[0]))),
    !ready && banner("waiting", false, "The fleet cannot drive yet.", message,
      robotsIn("in trouble").length > 0 && view.tab !== "alerts" && button("Show the alerts", () => look({ tab: "alerts" }))),
  ];
}

function legendButton(state) {
  const robots = robotsIn(state).length;
  const isOn = view.tab === "robots" && element("robots-filter").value === state;
  const attributes = { class: robots ? "quiet" : "quiet none", "aria-pressed": String(isOn), title: "List these robots", onclick: () => showRobots(isOn ? "" : state) };
  return tag("button", attributes, sign(state), state, tag("b", {}, count(robots)));
}

function closedButton() {
  const closed = fleet.site?.closed.length;
  const attributes = { class: "quiet", title: "List what is closed", onclick: () => showSite("closed") };
  return closed > 0 && tag("button", attributes, sign("closed"), "closed", tag("b", {}, count(closed)));
}
