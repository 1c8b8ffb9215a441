// A task is a command that needs more than a press: a form, which clicks on the floor help to fill in.

import { forget, noteOf, noteView, refuse } from "../data/commands.js";
import { fleet } from "../data/fleet.js";
import { changed, view } from "../data/view.js";
import { button, patch, tag } from "../widgets/dom.js";

export const TASK = "the task";
const NUMBER = String.raw`\s*(-?\d+(?:\.\d+)?)\s*`;
const POINT = new RegExp(`^${NUMBER}[,; ]${NUMBER}$`);
const isTablet = matchMedia("(pointer: coarse)"); // Its keyboard would cover the floor.

let opener = null;

// A task has a `title`, a `prompt` that says what to click, its `fields`, and a `verb` for its button. Its functions are:
//   submit()                     resolves to whether the task is done
//   pick(point, place)           a click on the floor, in the map's frame, and the place that is near it
//   drag(from, to), drop()       only if dragging draws
//   sketch()                     what the floor shows of it
//   remark()                     only if it has something to say as it is filled in
export function begin(task) {
  if (!view.task) opener = document.activeElement;
  forget(TASK);
  view.task = task;
  task.button = tag("button", { class: "primary" }, task.verb);
  task.notes = tag("div", {});
  const onsubmit = async (event) => {
    event.preventDefault();
    if (!noteOf(TASK).isPending && (await task.submit()) && view.task === task) end();
  };
  element("task").replaceChildren(tag("form", { onsubmit, oninput: () => forget(TASK), autocomplete: "off" },
    tag("div", { class: "heading" }, tag("h2", {}, task.title)),
    tag("p", { class: "prompt" }, task.prompt),
    task.fields,
    tag("div", { class: "foot" }, task.notes, tag("div", { class: "buttons" }, task.button, button("Go back", end)))));
  showTask();
  focus(element("task").querySelector("input"));
}

export function end() {
  const hadFocus = element("task").contains(document.activeElement);
  view.task = null;
  changed();
  // The card is drawn in the next frame, and only then can it take the focus.
  if (hadFocus) requestAnimationFrame(() => (opener?.offsetParent ? opener : element("card")).focus());
}

export function focus(field) {
  if (isTablet.matches && field.matches("input")) return element("task").focus();
  field.focus();
  field.select?.();
}

let namedFor = null;

export function showTask() {
  const { task } = view;
  element("task").hidden = !task;
  document.body.classList.toggle("aiming", Boolean(task));
  if (!task) return;
  task.button.setAttribute("aria-disabled", Boolean(noteOf(TASK).isPending));
  patch(task.notes, task.remark?.() && tag("p", { class: "remark" }, task.remark()), noteView(TASK));
  if (namedFor === fleet.site) return;
  namedFor = fleet.site;
  const names = fleet.site.places.map(({ name }) => name);
  element("place-names").replaceChildren(...names.map((name) => new Option("", name)));
  element("stop-names").replaceChildren(...[...Object.keys(fleet.site.groups), ...names].map((name) => new Option("", name)));
}

export const input = (name, attributes = {}) => tag("input", { name, spellcheck: "false", autocapitalize: "off", ...attributes });
export const field = (label, control, isShort = false) => tag("label", { class: isShort && "short" }, label, control);
export const fields = (...all) => tag("div", { class: "fields" }, all);
export const tick = (label, control) => tag("label", { class: "tick" }, control, label);

// Sets a field as typing would.
export function fill(control, value) {
  control.value = value;
  forget(TASK);
}

export function decline(reason) {
  refuse(TASK, reason);
  return false;
}

// The point that a field names, by a place's name or as "x, y". Otherwise null.
export function pointIn({ value }) {
  const place = fleet.site?.find("place", value);
  return place ? [place.x, place.y] : (POINT.exec(value)?.slice(1).map(Number) ?? null);
}

// As the API takes it. A name that is unknown is sent too, since the service's refusal suggests the right one.
export function whereIn(control) {
  const [x, y] = (!fleet.site?.find("place", control.value) && pointIn(control)) || [];
  return x === undefined ? control.value : { x, y };
}
