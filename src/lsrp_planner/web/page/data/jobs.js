// The jobs that are in sight. There may be tens of thousands, so the service filters them, and the page reads a few.

import { call, jobPath } from "./api.js";
import { fleet } from "./fleet.js";
import { changed } from "./view.js";

export const OPEN_STATES = ["queued", "assigned", "running", "needs_help", "cancelling"];
const PERIOD = 2000; // milliseconds after which an answer is read again
const FRAMES = 8; // It is not read more often than once in so many frames, which a large fleet sends seldom.
const BLOCK = 20; // rows that are read at a time, so that a short scroll needs no call

// The latest answer of one call at a time.
class Reading {
  constructor() {
    Object.assign(this, { path: null, answeredPath: null, answer: null, due: 0, busy: false });
  }

  want(path, onAnswer = () => {}) {
    if (this.busy || (path === this.path && performance.now() < this.due)) return;
    Object.assign(this, { path, busy: true, due: performance.now() + Math.max(PERIOD, FRAMES * 1000 * fleet.frame.period) });
    const settle = (outcome) => {
      Object.assign(this, { busy: false, ...outcome });
      changed();
    };
    call("GET", path).then(
      (answer) => {
        onAnswer(answer);
        settle({ answer, answeredPath: path });
      },
      (problem) => settle(problem.status === 404 ? { answer: null, answeredPath: path } : {}),
    );
  }
}

const [page, one] = [new Reading(), new Reading()];

// After a command, so that its effect shows at once.
export function readJobsAgain() {
  page.due = one.due = 0;
}

let list = { query: null, jobs: [], hasMore: false };

// The jobs that pass a filter, as far as the list has been scrolled. Only those near the rows in sight are kept fresh.
// It is null until the first have come.
export function jobsInSight(filter, first, rows) {
  const query = String(new URLSearchParams(filter));
  const known = list.query === query ? list.jobs : [];
  const before = known.slice(0, Math.floor(first / BLOCK) * BLOCK);
  const limit = (Math.ceil(((first % BLOCK) + rows) / BLOCK) + 1) * BLOCK;
  const after = before.length ? `&after=${before.at(-1).number}` : "";
  page.want(`jobs?${query}&limit=${limit}${after}`, ({ jobs, next }) => {
    const way = query.includes("order=newest") ? -1 : 1;
    const beyond = next === null ? [] : known.filter(({ number }) => way * number > way * next);
    list = { query, jobs: [...before, ...jobs, ...beyond], hasMore: beyond.length ? list.hasMore : next !== null };
  });
  return list.query === query ? list : null;
}

// Undefined until it has come, and null if there is no such job.
export function jobInSight(id) {
  one.want(jobPath(id));
  return one.answeredPath === jobPath(id) ? one.answer : undefined;
}
