// What the canvases share.

const INK = "#1f2937";
const FAINT = "#64748b";
const ALARM = "#dc2626";
const ROUTE = "#b4c9f7";
const FONT = "12px system-ui, sans-serif";

// A cleared context that draws in CSS pixels, sharp on any screen.
function freshContext(canvas, { clientWidth, clientHeight } = canvas) {
  const ratio = window.devicePixelRatio;
  const width = Math.round(clientWidth * ratio);
  const height = Math.round(clientHeight * ratio);
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d");
  context.setTransform(ratio, 0, 0, ratio, 0, 0);
  context.clearRect(0, 0, clientWidth, clientHeight);
  context.font = FONT;
  context.textBaseline = "middle";
  return context;
}

function shortened(context, text, width) {
  if (context.measureText(text).width <= width) return text;
  const letters = [...text].slice(0, 60);
  while (letters.length && context.measureText(`${letters.join("")}…`).width > width) letters.pop();
  return `${letters.join("")}…`;
}

function stroke(context, colour, width, dashes = []) {
  context.strokeStyle = colour;
  context.lineWidth = width;
  context.setLineDash(dashes);
  context.stroke();
}
