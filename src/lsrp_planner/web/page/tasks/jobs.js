// Making a job, and cancelling one that may have a load on board.

import { jobPath, randomText } from "../data/api.js";
import { attempt, command } from "../data/commands.js";
import { fleet } from "../data/fleet.js";
import { changed, choose } from "../data/view.js";
import { button, tag } from "../widgets/dom.js";
import { TASK, begin, decline, field, fields, fill, focus, input, pointIn, tick } from "./task.js";

const NO_PLACE = "A job goes to named places. Click nearer to one, or add a place there first.";

function newStop(onRemove) {
  const place = input("place", { list: "stop-names", required: true });
  const action = input("action", { list: "action-names" });
  const dwell = input("dwell", { type: "number", min: 0, step: "any", placeholder: "0" });
  const wait = input("wait", { type: "checkbox" });
  const remove = button("×", () => onRemove(stop), { class: "quiet", "aria-label": "Remove this stop", title: "Remove this stop" });
  const view = tag("li", {},
    fields(field("Place or group", place), field("Action", action, true), field("Stay (s)", dwell, true), remove),
    tick("Wait there until told to go on", wait));
  const json = () => ({ place: place.value, action: action.value.trim(), dwell: dwell.valueAsNumber || 0, wait: wait.checked });
  const stop = { place, view, json };
  return stop;
}

export function newJobTask() {
  const [stops, list] = [[], tag("ol", { class: "stops" })];
  const removeStop = (stop) => {
    if (stops.length === 1) return;
    stops.splice(stops.indexOf(stop), 1);
    stop.view.remove();
    focus(stops.at(-1).place);
    changed();
  };
  const addStop = () => {
    stops.push(newStop(removeStop));
    list.append(stops.at(-1).view);
    return stops.at(-1);
  };
  addStop();
  addStop();
  // The id and the deadline stay the same for a second try, so that it cannot make a second job.
  const id = input("id", { required: true, value: `job-${randomText(3)}` });
  let madeAt = null;
  const due = input("due", { type: "number", min: 0, step: "any", placeholder: "Never", oninput: () => (madeAt = null) });
  const priority = input("priority", { type: "number", step: 1, placeholder: "0" });
  const robot = tag("select", { name: "robot" }, new Option("Any", ""), fleet.robots.map(({ name }) => new Option(name, name)));
  begin({
    title: "New job",
    prompt: "Click its places on the floor, or type them.",
    verb: "Make the job",
    fields: [
      list,
      button("Add a stop", () => focus(addStop().place), { class: "link" }),
      fields(field("Id", id), field("Robot", robot)),
      fields(field("Due in minutes", due), field("Priority, higher first", priority)),
    ],
    sketch: () => ({ points: stops.map(({ place }) => pointIn(place)), isNumbered: true }),
    pick(_, place) {
      if (!place) return decline(NO_PLACE);
      fill((stops.find((stop) => !stop.place.value) ?? addStop()).place, place.name);
    },
    async submit() {
      madeAt ??= fleet.frame.time;
      const job = await attempt(TASK, "POST", "jobs", {
        id: id.value,
        stops: stops.map(({ json }) => json()),
        priority: priority.valueAsNumber || 0,
        robots: robot.value ? [robot.value] : [],
        ...(due.value && { deadline: new Date(1000 * (madeAt + 60 * due.valueAsNumber)).toISOString() }),
      });
      if (job) choose("job", job.id);
      return job;
    },
  });
}

export function cancelTask(job) {
  const place = input("place", { list: "stop-names", required: job.loaded, value: job.loaded && job.stops[0].place });
  const load = job.loaded ? `${job.robot} has its load on board, and will take it to this place.` : "If a load is being put on, say where it goes.";
  choose("job", job.id);
  begin({
    title: `Cancel the job ${job.id}?`,
    prompt: "Click the place where the load should go.",
    verb: "Cancel the job",
    fields: [tag("p", {}, `It cannot be taken up again. ${load}`), fields(field("Where the load goes", place))],
    sketch: () => ({ points: [pointIn(place)] }),
    pick: (_, picked) => (picked ? fill(place, picked.name) : decline(NO_PLACE)),
    submit: () => command(TASK, jobPath(job.id, "cancel"), place.value && { unload_at: place.value }),
  });
}
