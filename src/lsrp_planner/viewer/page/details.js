// The page's words.

class Details {
  constructor({ onChoose }) {
    Object.assign(this, { onChoose, shown: [] });
    for (const [term, value] of Object.entries(data.figures)) {
      element("figures").append(make("div", make("dt", term), make("dd", value)));
    }
    this.counters = data.activities.map((word, activity) => {
      const [dot, counter] = [make("i"), make("b")];
      dot.style.background = data.colours[activity];
      counter.style.width = `${String(robots.length).length}ch`; // or the header would jump
      counter.id = `count-${word}`;
      element("legend").append(make("li", dot, word, counter));
      return counter;
    });
  }

  draw(time, chosen, holders) {
    const counts = data.activities.map(() => 0);
    for (const { now } of robots) if (now.activity !== ABSENT) counts[now.activity]++;
    counts.forEach((count, activity) => setText(this.counters[activity], String(count)));
    setText(element("clock"), subject.clock(time));

    // Rebuilt only on a change, or a button would be replaced between press and release.
    const state = [chosen, chosen?.doing, ...holders];
    if (state.length !== this.shown.length || state.some((x, i) => x !== this.shown[i])) this.show(chosen, holders);
    this.shown = state;
    if (chosen) drawSpeeds(chosen);
  }

  show(chosen, holders) {
    element("hint").hidden = Boolean(chosen);
    element("chosen").hidden = !chosen;
    if (chosen) this.describe(chosen, holders);
  }

  describe(robot, holders) {
    const buttons = holders.map((holder) => {
      const button = make("button", holder.name);
      button.addEventListener("click", () => this.onChoose(holder));
      return button;
    });
    const words = holders.length ? "Now waiting for" : robot.doing;
    setText(element("chosen-name"), robot.name);
    setText(element("chosen-facts"), robot.facts);
    element("chosen-state").replaceChildren(words, ...buttons);
  }
}

// The chosen robot's speed over time, below its speed now.
function drawSpeeds(robot) {
  const canvas = element("speeds");
  const context = freshContext(canvas);
  const { clientWidth: width, clientHeight: height } = canvas;
  const [from, to] = robot.span;
  const speeds = Array.from({ length: width + 1 }, (_, x) => robot.at(from + ((to - from) * x) / (width || 1)).speed);
  const top = Math.max(...speeds, robot.now.speed);
  const level = (speed) => height - 1 - ((height - 18) * speed) / (top || 1);
  context.beginPath();
  context.moveTo(0, level(0));
  speeds.forEach((speed, x) => context.lineTo(x, level(speed)));
  context.lineTo(width, level(0));
  context.fillStyle = "#dbe4f3";
  context.fill();
  stroke(context, "#64748b", 1);
  const unit = data.map.isGrid ? "cells/s" : "m/s";
  context.fillStyle = "#64748b";
  context.fillText(`Speed, up to ${decimal(top, 2)} ${unit}`, 0, 7);
  context.fillStyle = INK;
  context.fillRect(((width - 1.5) * Math.min(robot.now.time - from, to - from)) / (to - from || 1), 15, 1.5, height);
  setText(element("chosen-speed"), `${decimal(robot.now.speed, 2)} ${unit}`);
}
