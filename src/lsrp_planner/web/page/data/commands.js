// Gives commands, and keeps each answer for the part of the page where the command was given.

import { button, tag } from "../widgets/dom.js";
import { call, randomText } from "./api.js";
import { readJobsAgain } from "./jobs.js";
import { changed } from "./view.js";

const REMARK_LIFE = 10000; // milliseconds. A refusal stays until it is dismissed or the next command is given.
const SETTLING = 400; // milliseconds, which a person needs to notice a change
const UNKNOWN = "The fleet service did not answer. The command may not have been carried out.";

const [notes, unsettled] = [new Map(), new Map()];

// Resolves to the answer, or to null if there was a refusal or no answer. `where` names the part of the page.
export async function attempt(where, method, path, body) {
  const note = { isPending: true };
  notes.set(where, note);
  changed();
  let answer = null;
  try {
    answer = await call(method, path, body);
    if (!answer.state) note.remark = answer.message; // A job's message is no remark on the command.
    setTimeout(() => notes.get(where) === note && forget(where), REMARK_LIFE);
  } catch (problem) {
    note.refusal = problem.status ? problem.message : UNKNOWN;
  }
  note.isPending = false;
  readJobsAgain();
  changed();
  return answer;
}

// A browser may send a request twice when a connection breaks. The id keeps it from being done twice.
export const command = (where, path, body) => attempt(where, "POST", path, { request_id: randomText(12), ...body });

export const noteOf = (where) => notes.get(where) ?? {};

export function refuse(where, refusal) {
  notes.set(where, { refusal });
  changed();
}

export function forget(where) {
  notes.delete(where);
  changed();
}

export function noteView(where) {
  const { refusal, remark } = noteOf(where);
  if (refusal) return tag("p", { class: "refusal", role: "alert", "data-key": "refusal" }, refusal);
  return remark && tag("p", { class: "remark", role: "status", "data-key": "remark" }, remark);
}

// A part of the page has just moved, so a press on it may have been meant for what was there before.
export function unsettle(where) {
  unsettled.set(where, (unsettled.get(where) ?? 0) + 1);
  setTimeout(() => {
    if (unsettled.get(where) > 1) unsettled.set(where, unsettled.get(where) - 1);
    else unsettled.delete(where);
    changed();
  }, SETTLING);
}

// A viewer never sees it. It takes no second press until the first is answered, and a double click counts once.
export function commandButton(where, label, act) {
  const isBusy = () => noteOf(where).isPending || unsettled.has(where);
  return button(label, ({ detail }) => isBusy() || detail > 1 || act(), { class: "command", "aria-disabled": isBusy() && "true" });
}
