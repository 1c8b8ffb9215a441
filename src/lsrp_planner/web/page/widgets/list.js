// A list of any length. Only the rows in sight exist, and the arrow keys move through all of them.

import { patch, tag } from "./dom.js";

const ROW = 48; // pixels, as in the style sheet
const SPARE = 3; // rows kept beyond each edge, for a scroll to show

export class List {
  // `keyOf` gives an item's name, and `view` the content of its row.
  // `onSight` is told the first row in sight, and how many there are.
  constructor(box, { keyOf, view, onChoose, onSight = () => {} }) {
    Object.assign(this, { box, keyOf, view, onChoose, onSight, items: [], chosen: null, empty: "" });
    this.rows = box.appendChild(tag("div", { role: "presentation" }));
    box.addEventListener("scroll", () => this.draw());
    box.addEventListener("keydown", (event) => this.step(event));
    new ResizeObserver(() => this.draw()).observe(box);
  }

  show(items, chosen, empty) {
    const isNew = chosen !== this.chosen;
    Object.assign(this, { items, chosen, empty });
    this.rows.style.height = `${items.length * ROW}px`;
    if (isNew) this.reveal(this.place);
    this.draw();
  }

  get place() {
    return this.items.findIndex((item) => this.keyOf(item) === this.chosen);
  }

  reveal(place) {
    const { box } = this;
    if (place >= 0) box.scrollTop = Math.min(Math.max(box.scrollTop, (place + 1) * ROW - box.clientHeight), place * ROW);
  }

  step(event) {
    const page = Math.max(Math.floor(this.box.clientHeight / ROW), 1);
    const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, Home: -Infinity, End: Infinity };
    if (!Object.hasOwn(steps, event.key) || !this.items.length) return;
    event.preventDefault();
    const from = this.place >= 0 ? this.place : Math.ceil(this.box.scrollTop / ROW) - 1;
    this.go(Math.min(Math.max(from + steps[event.key], 0), this.items.length - 1));
  }

  go(place) {
    this.reveal(place);
    this.chosen = this.keyOf(this.items[place]);
    this.onChoose(this.items[place]);
  }

  draw() {
    const { box, items } = this;
    const first = Math.max(Math.floor(box.scrollTop / ROW) - SPARE, 0);
    const shown = items.slice(first, first + Math.ceil(box.clientHeight / ROW) + 2 * SPARE);
    this.onSight(first, shown.length);
    const rows = shown.map((item, k) => tag("div", {
      id: `${box.id}-${first + k}`,
      class: "row",
      role: "option",
      style: `top: ${(first + k) * ROW}px`,
      "data-key": this.keyOf(item),
      "aria-selected": String(this.keyOf(item) === this.chosen),
      "aria-posinset": first + k + 1,
      "aria-setsize": items.length,
      onclick: () => this.onChoose(item),
    }, this.view(item)));
    box.setAttribute("aria-activedescendant", rows.find((row) => row.getAttribute("aria-selected") === "true")?.id ?? "");
    patch(this.rows, items.length ? rows : tag("p", { class: "empty" }, this.empty));
  }
}

// The content of a row: a sign, a name, a remark on the right, and a line below.
export function row(sign, name, remark, line) {
  return [sign, tag("b", {}, name), tag("span", {}, remark), tag("small", { title: line }, line)];
}
