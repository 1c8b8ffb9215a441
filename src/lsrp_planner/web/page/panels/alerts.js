// What needs a person, the most urgent first, each with what to do about it.

import { noteView, unsettle } from "../data/commands.js";
import { fleet } from "../data/fleet.js";
import { look, view } from "../data/view.js";
import { gap } from "../floor/geometry.js";
import { button, patch, tag } from "../widgets/dom.js";
import { sign } from "../widgets/signs.js";
import { clock, count, duration, percent, plural } from "../widgets/words.js";
import * as actions from "./actions.js";
import { jobButtons } from "./cards.js";
import { showJobs, showRobots } from "./lists.js";
import { TROUBLE_WORDS, buttons, isLow, lateCount, link, linked, robotsIn, secondsOf, waitView } from "./parts.js";

const FLAT_BATTERY = 0.1;
const LONG_WAIT = 120; // seconds
const MOST_OF_A_KIND = 6; // One cause can raise hundreds, which would bury the rest.

const ADVICE = {
  unheard: "Switch it on, or check its network.",
  silent: "Check its power and network. If it is dead, say where it stands, which frees the rest of its floor.",
  stalled: "Go and look at it. If it cannot go on, take it out of service.",
  off_course: "Go and look at it, and check that it knows where it is.",
  blocked: "Go and look at it, and clear its way.",
};

// An alert has a `key`, a `title`, `text`, and `commands`, which gives its buttons. It may be `urgent`, and stand for `many`.
export function currentAlerts() {
  if (!fleet.frame) return [];
  const { store_problem: storeProblem, attention, ready, message, stops } = fleet.frame;
  const fault = ready && message.replace(stops.note || "The fleet is stopped.", "").trim(); // A banner says the rest.
  const jobs = (test) => attention.jobs.filter(test);
  const troubled = robotsIn("in trouble");
  const isMissing = ({ said }) => said.activity === "unheard" && !said.pose;
  const alerts = [
    storeProblem && storeAlert(storeProblem),
    fault && { key: "fleet", urgent: true, title: "The fleet cannot run as it should", text: [fault, "Tell whoever runs the fleet service."], commands: () => [] },
    ...some(troubled.filter(isMissing), missingAlert, "robots that the fleet waits for", () => showRobots("in trouble")),
    ...some(troubled.filter((robot) => !isMissing(robot)), troubleAlert, "robots in trouble", () => showRobots("in trouble")),
    ...some(jobs(({ state }) => state === "needs_help"), helpAlert, "jobs that need help", () => showJobs("Need help"), fleet.frame.jobs.needs_help),
    ...some(fleet.robots.filter(isLow), batteryAlert, "low batteries", () => showRobots("low battery")),
    ...some(jobs((job) => job.can_proceed && job.state !== "needs_help"), proceedAlert, "jobs that wait to go on", () => showJobs("Under way"), attention.can_proceed),
    ...some(robotsIn("waiting").filter(({ since }) => fleet.frame.time - since >= LONG_WAIT), waitAlert, "long waits", () => showRobots("waiting")),
    ...some(jobs(({ late }) => late), lateAlert, "late jobs", () => showJobs("Late"), attention.late),
  ];
  return alerts.filter(Boolean).sort((a, b) => Boolean(b.urgent) - Boolean(a.urgent));
}

function some(subjects, alertOf, what, showAll, total = subjects.length) {
  const alerts = subjects.slice(0, MOST_OF_A_KIND).map(alertOf);
  const many = total - alerts.length;
  if (many <= 0 || !alerts.length) return alerts;
  const commands = () => button("Show all", showAll);
  return [...alerts, { key: what, many, urgent: alerts.at(-1).urgent, title: `${what === "late jobs" ? lateCount() : count(total)} ${what} in all`, commands }];
}

const storeAlert = (problem) => ({
  key: "store",
  urgent: true,
  title: "The fleet's state cannot be saved",
  text: [problem, "A restart would forget the latest jobs and commands. Have someone free the disk or mend the file's rights. Saving then goes on by itself."],
  commands: () => [],
});

const missingAlert = (robot) => ({
  key: `missing ${robot.name}`,
  urgent: true,
  title: ["The fleet waits for ", link("robot", robot.name)],
  text: ["No robot drives until it is known where this one is. Switch it on, or say where it stands. If it has left the floor, remove it."],
  commands: (where) => [actions.locate(where, robot), actions.removeRobot(where, robot)],
});

function troubleAlert(robot) {
  const { activity, message } = robot.said;
  const behind = fleet.robots.filter(({ said }) => said.waiting_for === robot.name).length;
  return {
    key: `trouble ${robot.name}`,
    urgent: activity !== "unheard",
    title: [link("robot", robot.name), ` ${TROUBLE_WORDS[activity]}`],
    text: [message, behind && `It holds up ${plural(behind, "robot")}.`, ADVICE[activity]],
    commands: (where) => [["silent", "unheard"].includes(activity) && actions.locate(where, robot), actions.service(where, robot)],
  };
}

function batteryAlert(robot) {
  const { condition, doing, job, in_service: inService } = robot.said;
  const charger = freeCharger(robot);
  const isBound = fleet.site?.chargers.includes(robot.goalName);
  const advice = job !== null ? "It has a job. Check that it charges afterwards." : "Send it to a charger, or bring it to one.";
  return {
    key: `battery ${robot.name}`,
    urgent: condition.battery < FLAT_BATTERY && !isBound,
    title: [link("robot", robot.name), ` has ${percent(condition.battery)} of its battery left`],
    text: [isBound ? `It is on its way to ${robot.goalName}. Check that it gets there.` : [doing && `${doing} `, advice]],
    commands: (where) => !isBound && inService && job === null && actions.send(where, robot, "Send to a charger", charger?.name),
  };
}

function freeCharger({ said: { pose } }) {
  const isTaken = (place) => fleet.robots.some(({ goalName, said }) =>
    goalName === place.name || (said.pose && gap([said.pose.x, said.pose.y], [place.x, place.y]) < said.radius));
  const away = (place) => (pose ? gap([pose.x, pose.y], [place.x, place.y]) : 0);
  return fleet.site?.places.filter((place) => place.isCharger && !isTaken(place)).sort((a, b) => away(a) - away(b))[0];
}

const waitAlert = (robot) => ({
  key: `wait ${robot.name}`,
  title: [link("robot", robot.name), ` has waited for ${duration(fleet.frame.time - robot.since)}`],
  text: [robot.said.message, waitView(robot) && ["It waits for ", waitView(robot), "."], "Clear its way or its goal, or send it elsewhere."],
  commands: (where) => robot.said.job === null && actions.send(where, robot),
});

const jobText = ({ message, robot }) => [message && linked(message), robot && !message.includes(robot) && ["Its robot is ", link("robot", robot), "."]];

const helpAlert = (job) => ({
  key: `help ${job.id}`,
  urgent: true,
  title: ["The job ", link("job", job.id), " needs help"],
  text: jobText(job),
  commands: (where) => jobButtons(job, where),
});

const proceedAlert = (job) => ({
  key: `proceed ${job.id}`,
  title: ["The job ", link("job", job.id), " waits to go on"],
  text: [[link("robot", job.robot), ` stands at ${job.place}. Let it go on once the work there is done.`]],
  commands: (where) => jobButtons(job, where),
});

const lateAlert = (job) => ({
  key: `late ${job.id}`,
  title: ["The job ", link("job", job.id), " is late"],
  text: [`It was due at ${clock(secondsOf(job.deadline))}.`, ...jobText(job), "Tell whoever waits for it, or cancel it."],
  commands: (where) => job.state !== "cancelling" && actions.cancelJob(where, job),
});

let order = [];

export function showAlerts(alerts) {
  alerts.forEach(({ key }, k) => k < order.length && key !== order[k] && unsettle(`alert ${key}`));
  order = alerts.map(({ key }) => key);
  patch(element("alerts"), alerts.length ? alerts.map(alertView) : tag("p", { class: "empty" }, "Nothing needs you now."));
}

function alertView({ key, urgent, title, text = [], commands }) {
  const where = `alert ${key}`;
  return tag("article", { class: urgent ? "alert urgent" : "alert", "data-key": key },
    sign(urgent ? "in trouble" : "warning"),
    tag("div", {}, tag("h3", {}, title), text.filter(Boolean).map((line) => tag("p", {}, line)), buttons(commands(where)), noteView(where)));
}

const wordsOf = ({ title }) => tag("p", {}, title).textContent;
let known = new Set();

// The count shows on every tab and in the browser's own, the most urgent alert over the floor, and a screen reader says what is new.
export function announce(alerts) {
  const total = alerts.reduce((sum, { many = 1 }) => sum + many, 0);
  const title = `${fleet.frame && !fleet.isLive ? "No connection · " : total ? `(${total}) ` : ""}Fleet`;
  if (document.title !== title) document.title = title;
  element("alert-count").hidden = !total;
  element("alert-count").className = alerts.some(({ urgent }) => urgent) ? "urgent" : "";
  setText(element("alert-count"), count(total));
  const urgent = view.tab !== "alerts" && alerts.find((alert) => alert.urgent);
  patch(element("urgent"), urgent && tag("button", { onclick: () => look({ tab: "alerts" }) }, wordsOf(urgent), total > 1 && `, and ${count(total - 1)} more`));
  const fresh = alerts.find(({ key }) => !known.has(key));
  if (fresh) setText(element("spoken"), wordsOf(fresh));
  known = new Set(alerts.map(({ key }) => key));
}
