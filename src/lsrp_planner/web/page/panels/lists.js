// The lists of robots, of jobs and of the site's parts, with their filters.

import { STATES, fleet } from "../data/fleet.js";
import { OPEN_STATES, jobsInSight } from "../data/jobs.js";
import { keyOf } from "../data/site.js";
import { changed, choose, chosenName, look, view } from "../data/view.js";
import { rulesOf } from "../floor/ground.js";
import { List, row } from "../widgets/list.js";
import { sign } from "../widgets/signs.js";
import { capital, count, percent, plural, point } from "../widgets/words.js";
import { isLow, jobMessage, jobRoute, jobSign, jobState, robotLine } from "./parts.js";

const ROBOT_FILTERS = new Map([
  ...STATES.map((state) => [state, (robot) => robot.state === state]),
  ["low battery", isLow],
  ["loaded", ({ said }) => said.loaded],
]);

const states = (...names) => names.map((name) => ["state", name]);
const NEWEST = ["order", "newest"];
const JOB_FILTERS = new Map([
  ["Open jobs", states(...OPEN_STATES)],
  ["Queued", states("queued")],
  ["Under way", states("assigned", "running", "cancelling")],
  ["Need help", states("needs_help")],
  ["Late", [...states(...OPEN_STATES), ["late", true]]],
  ["Done", [...states("done"), NEWEST]],
  ["Cancelled", [...states("cancelled"), NEWEST]],
  ["Failed", [...states("failed"), NEWEST]],
  ["All jobs", [NEWEST]],
]);

export function robotRow(robot) {
  const { condition, loaded } = robot.said;
  const remarks = [loaded && "loaded", "battery" in condition && percent(condition.battery) + (isLow(robot) ? ", low" : "")];
  return row(sign(robot.state), robot.name, remarks.filter(Boolean).join(" · "), robotLine(robot));
}

export function jobRow(job) {
  const line = [jobRoute(job), jobMessage(job)].filter(Boolean).join(" · ");
  return row(sign(jobSign(job)), job.id, [job.robot, jobState(job)].filter(Boolean).join(" · "), line);
}

export function partRow(part) {
  const lines = {
    zone: () => capital(rulesOf(part).join(", ") || "open"),
    place: () => `At ${point([part.x, part.y])}`,
    lane: () => (part.closed ? "Closed" : "Open"),
  };
  return row(sign(part.closed ? "closed" : part.kind), part.name, part.isCharger ? "Charger" : capital(part.kind), lines[part.kind]());
}

const robots = new List(element("robots"), { keyOf: ({ name }) => name, view: robotRow, onChoose: ({ name }) => choose("robot", name) });
const parts = new List(element("site"), { keyOf, view: partRow, onChoose: ({ kind, name }) => choose(kind, name) });
let sight = [0, 0];
const jobs = new List(element("jobs"), {
  keyOf: ({ id }) => id,
  view: jobRow,
  onChoose: ({ id }) => choose("job", id),
  onSight(...rows) {
    if (String(rows) !== String(sight)) changed();
    sight = rows;
  },
});

element("robots-filter").append(...[...ROBOT_FILTERS.keys()].map((name) => new Option(capital(name), name)));
element("jobs-filter").append(...[...JOB_FILTERS.keys()].map((name) => new Option(name)));
for (const list of ["robots", "jobs", "site"]) {
  for (const control of ["text", "filter"]) {
    element(`${list}-${control}`).addEventListener("input", () => {
      element(list).scrollTop = 0;
      changed();
    });
  }
}

function show(tab, filter) {
  element(`${tab}-filter`).value = filter;
  element(`${tab}-text`).value = "";
  look({ tab });
}

export const showRobots = (filter) => show("robots", filter);
export const showJobs = (filter) => show("jobs", filter);
export const showSite = (filter) => show("site", filter);

const wantedIn = (list) => element(`${list}-text`).value.trim().toLowerCase();

export function listRobots() {
  const [text, passes = () => true] = [wantedIn("robots"), ROBOT_FILTERS.get(element("robots-filter").value)];
  const found = fleet.robots.filter((robot) => passes(robot) && `${robot.name}\n${robot.said.profile}`.toLowerCase().includes(text));
  robots.show(found, chosenName("robot"), fleet.robots.length ? "No robot passes the filter." : "The fleet has no robots yet.");
  setText(element("robots-total"), `${count(found.length)} of ${plural(fleet.robots.length, "robot")}`);
}

export function listJobs() {
  const [text, filter] = [element("jobs-text").value.trim(), JOB_FILTERS.get(element("jobs-filter").value)];
  const found = jobsInSight([...filter, ...(text ? [["search", text]] : [])], ...sight);
  element("jobs").classList.toggle("outdated", !found);
  if (!found) return setText(element("jobs-total"), "Reading the jobs…");
  jobs.show(found.jobs, chosenName("job"), "No job passes the filter.");
  const query = new URLSearchParams(filter);
  const counted = (query.has("state") ? query.getAll("state") : Object.keys(fleet.frame.jobs)).map((state) => fleet.frame.jobs[state]);
  const isCounted = found.hasMore && !text && !query.has("late");
  const total = plural(isCounted ? counted.reduce((sum, number) => sum + number) : found.jobs.length, "job");
  setText(element("jobs-total"), found.hasMore && !isCounted ? `More than ${total}` : total);
}

export function listSite() {
  const [text, kind] = [wantedIn("site"), element("site-filter").value];
  const passes = (part) => (kind === "closed" ? part.closed : !kind || part.kind === kind);
  const found = fleet.site?.parts.filter((part) => passes(part) && part.name.toLowerCase().includes(text)) ?? [];
  parts.show(found, view.chosen && keyOf(view.chosen), "Nothing passes the filter.");
  setText(element("site-total"), `${count(found.length)} of ${count(fleet.site?.parts.length ?? 0)}`);
}
