// Views are functions that return elements, and `patch` brings the page up to them.
// No string is ever parsed as markup.

const SVG = "http://www.w3.org/2000/svg";
const HANDLERS = ["onclick", "oninput", "onchange", "onsubmit"];

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

// An attribute or a child that is false, null, undefined or empty is left out.
export function tag(name, attributes, ...children) {
  const made = ["svg", "path"].includes(name) ? document.createElementNS(SVG, name) : document.createElement(name);
  for (const [key, value] of Object.entries(attributes)) {
    if (HANDLERS.includes(key)) made[key] = value;
    else if (key === "style") made.style.cssText = value; // The page's policy forbids the attribute.
    else if (value || value === 0) made.setAttribute(key, value === true ? "" : value);
  }
  made.append(...present(children));
  return made;
}

// Elements stay in place, so the focus, a selection and a press all outlast an update.
// One with a `data-key` only ever stands for that key, so a press cannot turn into another command.
export function patch(parent, ...children) {
  const wanted = present(children).map((child) => (child instanceof Node ? child : new Text(child)));
  const keys = new Set(wanted.map(keyOf));
  const keyed = new Map();
  for (const old of [...parent.childNodes]) {
    if (keyOf(old) && !keys.has(keyOf(old))) old.remove();
    else if (keyOf(old)) keyed.set(keyOf(old), old);
  }
  let next = parent.firstChild;
  for (const node of wanted) {
    while (keyOf(node) && keyed.has(keyOf(node)) && next && !keyOf(next)) {
      next = next.nextSibling;
      (next?.previousSibling ?? parent.lastChild).remove();
    }
    const old = keyOf(node) ? keyed.get(keyOf(node)) : !keyOf(next) && next;
    keyed.delete(keyOf(node));
    const kept = old?.nodeName === node.nodeName ? update(old, node) : node;
    if (kept === next) next = next.nextSibling;
    else parent.insertBefore(kept, next);
  }
  while (next) {
    const old = next;
    next = next.nextSibling;
    old.remove();
  }
}

const keyOf = (node) => node?.dataset?.key;

function update(old, node) {
  if (node instanceof Text) {
    if (old.data !== node.data) old.data = node.data;
    return old;
  }
  for (const name of old.getAttributeNames()) if (!node.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of node.attributes) {
    if (old.getAttribute(name) === value) continue;
    if (name === "style") old.style.cssText = value;
    else old.setAttribute(name, value);
  }
  for (const handler of HANDLERS) old[handler] = node[handler];
  patch(old, [...node.childNodes]);
  return old;
}

export function button(label, onclick, attributes = {}) {
  return tag("button", { type: "button", "data-key": label, onclick, ...attributes }, label);
}

// Rows of [term, ...content]. A row without content is left out.
export function facts(...rows) {
  const shown = rows.filter(([, ...content]) => present(content).length);
  return tag("dl", { class: "facts", "data-key": "facts" }, shown.map(([term, ...content]) =>
    tag("div", { "data-key": term }, tag("dt", {}, term), tag("dd", {}, content))));
}
