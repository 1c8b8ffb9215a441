// Numbers, times and lists as people say them.

export const count = (value) => Math.round(value).toLocaleString("en");
export const percent = (share) => `${Math.round(100 * share)}%`;
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const point = ([x, y]) => `${x.toFixed(2)}, ${y.toFixed(2)}`;

// robot_2 comes before robot_10.
export const byName = new Intl.Collator("en", { numeric: true }).compare;

const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: "short" });
const DATE = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

// Of a Unix time. The date is added unless it is today.
export function clock(time) {
  const date = new Date(1000 * time);
  return (date.toDateString() === new Date().toDateString() ? CLOCK : DATE).format(date);
}

export function duration(seconds) {
  const whole = Math.max(Math.round(seconds), 0);
  const minutes = Math.floor(whole / 60);
  if (minutes >= 60) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  if (minutes >= 10 || (minutes && whole % 60 === 0)) return `${minutes} min`;
  return minutes ? `${minutes} min ${whole % 60} s` : `${whole} s`;
}

export function listed(names, most = 4) {
  const shown = names.length > most ? [...names.slice(0, most - 1), `${count(names.length - most + 1)} more`] : names;
  return shown.length > 1 ? `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}` : shown.join("");
}
