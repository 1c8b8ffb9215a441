// The jobs that are in sight. There may be tens of thousands, so the service filters them, and the page reads a few.

import { call, jobPath } from "./api.js";
import { changed } from "./view.js";

export const OPEN_STATES = ["queued", "assigned", "running", "needs_help", "cancelling"];
const PERIOD = 2000; // milliseconds after which an answer is read again
const BLOCK = 20; // rows. Reads begin and end at multiples of this, so a short scroll needs none.

// The latest answer of one call at a time.
class Reading {
  constructor() {
    Object.assign(this, { path: null, answeredPath: null, answer: null, problem: null, due: 0, busy: false });
  }

  want(path) {
    if (this.busy || (path === this.path && performance.now() < this.due)) return;
    Object.assign(this, { path, busy: true, due: performance.now() + PERIOD });
    const settle = (outcome) => {
      Object.assign(this, { busy: false, ...outcome });
      changed();
    };
    call("GET", path).then(
      (answer) => settle({ answer, problem: null, answeredPath: path }),
      (problem) => settle(problem.status === 404 ? { answer: null, problem, answeredPath: path } : {}),
    );
  }
}

const [page, one] = [new Reading(), new Reading()];

// After a command, so that its effect shows at once.
export function readJobsAgain() {
  page.due = one.due = 0;
}

// As many items as pass the filter, with holes but for those near the rows in sight. Null until they have come.
export function jobsInSight(filter, first, rows) {
  const offset = Math.floor(first / BLOCK) * BLOCK;
  const limit = Math.ceil((first + rows + 1) / BLOCK) * BLOCK - offset;
  const start = `jobs?${new URLSearchParams(filter)}&limit=`;
  page.want(`${start}${limit}&offset=${offset}`);
  if (!page.answeredPath?.startsWith(start) || !page.answer) return null;
  const [items, from] = [new Array(page.answer.total), Number(page.answeredPath.split("=").at(-1))];
  page.answer.jobs.forEach((job, k) => (items[from + k] = job));
  return items;
}

// Undefined until it has come, and null if there is no such job.
export function jobInSight(id) {
  one.want(jobPath(id));
  return one.answeredPath === jobPath(id) ? one.answer : undefined;
}
