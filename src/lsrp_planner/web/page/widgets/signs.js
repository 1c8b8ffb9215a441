// Each state has a shape of its own, so nobody has to tell colours apart.
// The floor, the lists and the legend all draw these paths, which reach from -10 to 10.

import { tag } from "./dom.js";

const DISC = "M-10 0a10 10 0 1 0 20 0a10 10 0 1 0-20 0z";
const SQUARE = "M-9-9h18v18h-18z";
const DIAMOND = "M0-12L12 0L0 12L-12 0z";
const TRIANGLE = "M0-12L12 9H-12z";
const CROSS = "M-6-4l2-2l4 4l4-4l2 2l-4 4l4 4l-2 2l-4-4l-4 4l-2-2l4-4z";
const PAUSE = "M-5-5h3.6v10H-5zM1.4-5H5v10H1.4z";
const ARROW = "M7.5 0L-5-6L-2 0L-5 6z";
const HOLE = "M-6 0a6 6 0 1 0 12 0a6 6 0 1 0-12 0z";
const EXCLAMATION = "M-1.5-5h3v7.5h-3zM-1.5 4h3v3h-3z";

// Each is its colour, its outline, and the white figure on that.
export const SIGNS = {
  driving: ["#2563eb", DISC, ARROW],
  waiting: ["#d97706", DISC, PAUSE],
  working: ["#7c3aed", DIAMOND, "M-3.5-3.5h7v7h-7z"],
  charging: ["#047857", DISC, "M2-8L-5 1.5H-1L-2 8L5-1.5H1z"],
  idle: ["#4d9b78", DISC, HOLE],
  stopped: ["#1f2937", SQUARE, PAUSE],
  "out of service": ["#64748b", SQUARE, CROSS],
  "in trouble": ["#dc2626", TRIANGLE, EXCLAMATION],
  warning: ["#b45309", DIAMOND, "M-1.5-6h3v7.5h-3zM-1.5 3h3v3h-3z"],
  queued: ["#64748b", DISC, HOLE],
  done: ["#047857", DISC, "M-6 0l2-2l3 3l5-6l2 2l-7 8z"],
  ended: ["#64748b", DISC, CROSS],
  place: ["#64748b", "M-5-5h10v10h-10z", ""],
  zone: ["#64748b", SQUARE, "M-7-7h14v14h-14z"],
  lane: ["#64748b", "M-10-2H3V-7L11 0L3 7V2H-10z", ""],
  closed: ["#dc2626", DISC, "M-6.5-2h13v4h-13z"],
};

export function sign(name) {
  const [colour, outline, figure] = SIGNS[name];
  return tag("svg", { class: "sign", viewBox: "-12 -12 24 24", "aria-hidden": "true" },
    tag("path", { d: outline, fill: colour }), tag("path", { d: figure, fill: "#fff" }));
}
