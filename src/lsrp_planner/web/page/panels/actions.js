// The commands that are one press of a button. Each gives the button for the part of the page named `where`.

import { jobPath, robotPath } from "../data/api.js";
import { attempt, command, commandButton } from "../data/commands.js";
import { choose } from "../data/view.js";
import { cancelTask } from "../tasks/jobs.js";
import { locateTask, sendTask } from "../tasks/robots.js";
import { confirmed } from "../widgets/confirm.js";

// With a question and its consequence, it asks first.
function action(where, label, give, question, consequence) {
  return commandButton(where, label, async () => (!question || (await confirmed(question, consequence, label))) && give());
}

export const resumeFleet = (where) => action(where, "Resume the fleet", () => command(where, "fleet/resume"),
  "Let the robots drive again?", "They set off at once. Check that nobody on the floor counts on the stop.");

export const send = (where, robot, label = "Send", place = "") => action(where, label, () => sendTask(robot, place));
export const locate = (where, robot) => action(where, "Say where it stands", () => locateTask(robot));
export const dropGoal = (where, { name, said }) =>
  action(where, said.goal ? "Cancel its goal" : "End its hold", () => command(where, robotPath(name, "cancel")));
export const stopRobot = (where, { name }) => action(where, "Stop", () => command(where, "fleet/stop", { robots: [name] }));
export const resumeRobot = (where, { name }) => action(where, "Resume", () => command(where, "fleet/resume", { robots: [name] }));

export function service(where, { name, said }) {
  const give = () => command(where, robotPath(name, "service"), { in_service: !said.in_service });
  if (!said.in_service) return action(where, "Put back in service", give);
  const job = said.job === null ? "" : ` Its job ${said.job} goes to another robot, or needs help if it has a load on board.`;
  return action(where, "Take out of service", give,
    `Take ${name} out of service?`, `It stops where it is and loses its goal, and the others drive round it.${job}`);
}

export const removeRobot = (where, { name }) => action(where, "Remove from the fleet", () => attempt(where, "DELETE", robotPath(name)),
  `Has ${name} left the floor?`, "Remove it only if it has. The other robots will drive through the place where it stood.");

export const retry = (where, { id }) => action(where, "Retry", () => command(where, jobPath(id, "retry")));

export function proceed(where, { id, state }) {
  const give = () => command(where, jobPath(id, "proceed"));
  if (state !== "needs_help") return action(where, "Go on", give);
  return action(where, "It is done, go on", give,
    `Has a person done this stop of ${id}?`, "The robot takes the stop for done, and drives on.");
}

export const endJob = (where, { id }) => action(where, "End the job", () => command(where, jobPath(id, "end")),
  `End the job ${id}?`, "Do so once a person has seen to its load. The robot then takes other work, and the job cannot be taken up again.");

export function cancelJob(where, job) {
  if (!["queued", "assigned"].includes(job.state)) return action(where, "Cancel the job", () => cancelTask(job));
  return action(where, "Cancel the job", () => command(where, jobPath(job.id, "cancel")),
    `Cancel the job ${job.id}?`, "It cannot be taken up again. You would have to make a new one.");
}

export const close = (where, label, names) => action(where, label, () => command(where, "site/closures", { close: names }));

export const open = (where, label, names) => action(where, label, () => command(where, "site/closures", { open: names }),
  `Open ${names.join(" and ")}?`, "Robots may drive there at once. Check that it is clear.");

export const stopZone = (where, { name }) => action(where, "Stop robots in it", () => command(where, "fleet/stop", { zones: [name] }));

export const resumeZone = (where, { name }) => action(where, "Resume", () => command(where, "fleet/resume", { zones: [name] }),
  `Let the robots in ${name} drive again?`, "They set off at once. Check that nobody there counts on the stop.");

export function remove(where, { kind, name, closed }) {
  const give = async () => (await command(where, "site/changes", { [`remove_${kind}s`]: [name] })) && choose(null);
  const zone = closed ? "Robots may drive there at once. Check that it is clear." : "Its rules end at once.";
  return action(where, "Remove", give, `Remove the ${kind} ${name}?`, kind === "zone" ? zone : "No robot or job can be sent there by that name any more.");
}
