// One box that finds robots, parts of the site and jobs.

import { call } from "../data/api.js";
import { fleet } from "../data/fleet.js";
import { keyOf } from "../data/site.js";
import { choose } from "../data/view.js";
import { patch, tag } from "../widgets/dom.js";
import { jobRow, partRow, robotRow } from "./lists.js";

const MOST = 7;
const PAUSE = 200; // milliseconds without typing, after which the service is asked for jobs

const box = element("search");
let [found, jobs, active, timer] = [[], [], 0, 0];

function search() {
  const text = box.value.trim().toLowerCase();
  const rank = ({ name }) => (name.toLowerCase() === text ? 0 : name.toLowerCase().startsWith(text) ? 1 : 2);
  const named = (things) => things.filter(({ name }) => text && name.toLowerCase().includes(text));
  found = [
    ...named(fleet.robots).map((robot) => ({ kind: "robot", name: robot.name, view: () => robotRow(robot) })),
    ...named(fleet.site?.parts ?? []).map((part) => ({ ...part, view: () => partRow(part) })),
    ...jobs.map((job) => ({ kind: "job", name: job.id, view: () => jobRow(job) })),
  ].sort((a, b) => rank(a) - rank(b)).slice(0, MOST);
  active = Math.min(active, Math.max(found.length - 1, 0));
  draw(Boolean(text) && document.activeElement === box);
}

function draw(isOpen) {
  element("found").hidden = !isOpen;
  box.setAttribute("aria-expanded", isOpen);
  box.setAttribute("aria-activedescendant", isOpen && found.length ? `found-${active}` : "");
  const rows = found.map((thing, k) => tag("div", {
    id: `found-${k}`, class: "row", role: "option", "data-key": keyOf(thing), "aria-selected": String(k === active), onclick: () => take(thing),
  }, thing.view()));
  patch(element("found"), rows.length ? rows : tag("p", { class: "empty" }, "Nothing has such a name."));
}

function take({ kind, name }) {
  box.value = "";
  draw(false);
  choose(kind, name);
  requestAnimationFrame(() => element("card").focus());
}

async function searchJobs() {
  const text = box.value.trim();
  const query = new URLSearchParams({ search: text.slice(0, 200), order: "newest", limit: MOST });
  const answer = text && (await call("GET", `jobs?${query}`).catch(() => null));
  if (!answer || text !== box.value.trim()) return;
  jobs = answer.jobs;
  search();
}

export function startSearch() {
  box.addEventListener("input", () => {
    [jobs, active] = [[], 0];
    clearTimeout(timer);
    timer = setTimeout(searchJobs, PAUSE);
    search();
  });
  box.addEventListener("focus", search);
  box.addEventListener("blur", () => draw(false));
  element("found").addEventListener("mousedown", (event) => event.preventDefault()); // The box keeps the focus until the click.
  box.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (element("found").hidden || !found.length || !(step || event.key === "Enter")) return;
    event.preventDefault();
    if (!step) return take(found[active]);
    active = (active + step + found.length) % found.length;
    draw(true);
  });
}
