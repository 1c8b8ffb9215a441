// The page's words. Names only ever reach it as text nodes.

function make(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

class Details {
  constructor({ onChoose }) {
    Object.assign(this, { onChoose, shown: [] });
    const figures = {
      Robots: decimal(robots.length, 0),
      Makespan: seconds(makespan),
      "Sum of costs": seconds(data.sumOfCosts),
    };
    if (data.lowerBound) figures["Cost / lower bound"] = decimal(data.sumOfCosts / data.lowerBound, 2);
    for (const [term, value] of Object.entries(figures)) {
      element("figures").append(make("div", make("dt", term), make("dd", value)));
    }
    this.counters = ACTIVITIES.map((word, activity) => {
      const [dot, counter] = [make("i"), make("b")];
      dot.style.background = data.colours[activity];
      counter.style.width = `${String(robots.length).length}ch`; // or the header would jump
      counter.id = `count-${word}`;
      element("legend").append(make("li", dot, word, counter));
      return counter;
    });
  }

  draw(time, chosen, holders) {
    const counts = ACTIVITIES.map(() => 0);
    for (const { now } of robots) counts[now.activity]++;
    counts.forEach((count, activity) => setText(this.counters[activity], String(count)));
    setText(element("clock"), `${decimal(time)} / ${seconds(makespan)}`);

    // Rebuilt only on a change, or a button would be replaced between press and release.
    const state = [chosen, chosen?.now.activity, ...holders];
    if (state.length === this.shown.length && state.every((x, i) => x === this.shown[i])) return;
    this.shown = state;
    element("hint").hidden = Boolean(chosen);
    element("chosen").hidden = !chosen;
    if (chosen) this.describe(chosen, holders);
  }

  describe(robot, holders) {
    const size = data.map.isGrid ? "" : `, radius ${distance(robot.radius)}`;
    const facts = `Arrives at ${seconds(robot.arrival)}, waits ${seconds(robot.waited)}${size}`;
    const buttons = holders.map((holder) => {
      const button = make("button", holder.name);
      button.addEventListener("click", () => this.onChoose(holder));
      return button;
    });
    const words = holders.length ? "Now waiting for" : `Now ${ACTIVITIES[robot.now.activity]}`;
    setText(element("chosen-name"), robot.name);
    setText(element("chosen-facts"), facts);
    element("chosen-state").replaceChildren(words, ...buttons);
  }
}
