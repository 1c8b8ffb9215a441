// Joins the parts of the operator page. The files of viewer/ are the replay page's, and their names are global.

import { command } from "./data/commands.js";
import { fleet } from "./data/fleet.js";
import { Link } from "./data/link.js";
import { TABS, changed, choose, followLink, look, news, view } from "./data/view.js";
import { LiveStage } from "./floor/live_stage.js";
import { announce, currentAlerts, showAlerts } from "./panels/alerts.js";
import { showCard } from "./panels/cards.js";
import { listJobs, listRobots, listSite } from "./panels/lists.js";
import { startSearch } from "./panels/search.js";
import { showShift } from "./panels/shift.js";
import { signedIn } from "./panels/sign_in.js";
import { STOP, showStatus } from "./panels/status.js";
import { newJobTask } from "./tasks/jobs.js";
import { addPlaceTask, closeAreaTask } from "./tasks/site.js";
import { end, showTask } from "./tasks/task.js";
import { dismiss } from "./widgets/confirm.js";

const PANELS = { alerts: showAlerts, robots: listRobots, jobs: listJobs, site: listSite, shift: showShift };

export const stage = new LiveStage(element("stage"), element("ground"));
const link = new Link({ onFrame: changed, onSignedOut: () => signedIn().then(() => link.connect()) });
let requested = false;

function draw() {
  requested = false;
  const alerts = currentAlerts();
  announce(alerts);
  showStatus(link.hasFailed && !fleet.isLive);
  if (view.task && fleet.session?.role !== "operator") end();
  showTask();
  showCard();
  for (const tab of TABS) {
    element(`panel-${tab}`).hidden = tab !== view.tab;
    element(`tab-${tab}`).setAttribute("aria-selected", tab === view.tab);
    element(`tab-${tab}`).tabIndex = tab === view.tab ? 0 : -1;
  }
  if (fleet.frame && fleet.session) PANELS[view.tab](alerts);
}

function redraw() {
  if (document.hidden) return announce(currentAlerts());
  if (!requested) requestAnimationFrame(draw);
  requested = true;
  stage.redraw();
}

function listenToControls() {
  const on = (id, handler) => element(id).addEventListener("click", handler);
  on("stop-fleet", () => {
    dismiss();
    command(STOP, "fleet/stop");
  });
  const tasks = { "new-job": newJobTask, "close-area": closeAreaTask, "add-place": addPlaceTask };
  for (const [id, task] of Object.entries(tasks)) on(id, () => fleet.site && task());
  on("zoom-in", () => stage.zoom(1.5));
  on("zoom-out", () => stage.zoom(1 / 1.5));
  on("fit", () => stage.showWhole());
  for (const layer of ["routes", "places"]) on(`show-${layer}`, () => stage.redraw());
  for (const tab of TABS) on(`tab-${tab}`, () => look({ tab }));
  element("tabs").addEventListener("keydown", ({ key }) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (!step) return;
    look({ tab: TABS.at((TABS.indexOf(view.tab) + step) % TABS.length) });
    element(`tab-${view.tab}`).focus();
  });
}

function listenToKeys() {
  const actions = new Map([
    ["/", () => element("search").focus()],
    ["+", () => stage.zoom(1.5)],
    ["-", () => stage.zoom(1 / 1.5)],
    ["0", () => stage.showWhole()],
  ]);
  window.addEventListener("keydown", (event) => {
    if (event.key === "Escape" && !event.target.matches("[type=search]:not(:placeholder-shown)")) {
      if (!dismiss()) (view.task ? end : choose)(null);
    }
    if (event.target.matches("input, select") || event.ctrlKey || event.metaKey || event.altKey || !actions.has(event.key)) return;
    event.preventDefault();
    actions.get(event.key)();
  });
}

news.addEventListener("change", redraw);
news.addEventListener("choose", () => (stage.unrevealed = true));
window.addEventListener("hashchange", followLink);
setInterval(() => fleet.isLive || changed(), 1000); // The age of stale data goes on rising.
listenToControls();
listenToKeys();
startSearch();
followLink();
link.connect();
