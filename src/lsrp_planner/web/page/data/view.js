// What the operator is looking at. The address keeps it, so a reload or a shared link shows the same.

export const TABS = ["alerts", "robots", "jobs", "site", "shift"];
const KINDS = ["robot", "job", "zone", "place", "lane"];
const SAVE_DELAY = 100; // milliseconds. Browsers refuse to change the address at the pace of a key that is held.
let saving = 0;

export const view = {
  tab: "robots",
  chosen: null, // { kind, name }
  following: false,
  task: null, // the command that is being filled in
};

// It fires "change" when the page must be drawn again, and "choose" when the floor should show what is chosen.
export const news = new EventTarget();
export const changed = () => news.dispatchEvent(new Event("change"));

export const chosenName = (kind) => (view.chosen?.kind === kind ? view.chosen.name : null);

// With no kind, nothing is chosen.
export function choose(kind, name) {
  if (!kind || chosenName(kind) !== name) view.following = false;
  look({ chosen: kind ? { kind, name } : null });
  news.dispatchEvent(new Event("choose"));
}

export function look(change) {
  Object.assign(view, change);
  const { tab, chosen, following } = view;
  const link = new URLSearchParams({ tab, ...(chosen && { [chosen.kind]: chosen.name }), ...(following && { follow: 1 }) });
  clearTimeout(saving);
  saving = setTimeout(() => history.replaceState(null, "", `#${link}`), SAVE_DELAY);
  changed();
}

export function followLink() {
  const link = new URLSearchParams(location.hash.slice(1));
  const kind = KINDS.find((each) => link.has(each));
  view.tab = TABS.includes(link.get("tab")) ? link.get("tab") : view.tab;
  view.chosen = kind ? { kind, name: link.get(kind) } : null;
  view.following = link.has("follow");
  changed();
}
