// The clock and the controls. A frame is drawn only when something has changed.

const SPEEDS = [0.25, 0.5, 1, 2, 4, 8, 16, 32, 64];

class Player {
  constructor() {
    Object.assign(this, { time: 0, chosen: null, playing: false, tick: null, requested: false });
    const handlers = {
      onChoose: (robot) => this.choose(robot),
      onSeek: (time) => this.seek(time),
      onChange: () => this.redraw(),
    };
    this.stage = new ReplayStage(element("stage"), handlers);
    this.timeline = new Timeline(element("rows"), element("timeline"), handlers);
    this.details = new Details(handlers);
    subject.attach(handlers);
    element("own-order").text = subject.order[0];
    element("show-routes").checked = subject.showsRoutes;
    element("scrub").max = makespan;
    element("speed").append(...SPEEDS.map((speed) => new Option(`${speed}×`, speed)));
    element("speed").value = SPEEDS.find((speed) => speed >= 1 && makespan / speed <= 60) ?? 64;
    this.listenToControls();
    this.listenToKeys();
    new ResizeObserver(() => this.resize()).observe(element("stage"));
    new ResizeObserver(() => this.timeline.resize()).observe(element("rows"));
    window.addEventListener("hashchange", () => this.followLink());
    this.resize();
    this.followLink();
  }

  // replay.html#t=12.5&robot=amr_1 opens at that moment, with that robot chosen.
  followLink() {
    const link = new URLSearchParams(location.hash.slice(1));
    this.seek(Number(link.get("t")) - subject.start || 0);
    this.choose(robots.find(({ name }) => name === link.get("robot")) ?? null);
  }

  listenToControls() {
    const on = (id, type, handler) => element(id).addEventListener(type, handler);
    const list = () => this.timeline.list(element("search").value, element("order").value);
    on("play", "click", () => this.play(!this.playing));
    on("scrub", "input", () => this.seek(element("scrub").valueAsNumber));
    on("zoom-in", "click", () => this.stage.zoom(1.5));
    on("zoom-out", "click", () => this.stage.zoom(1 / 1.5));
    on("fit", "click", () => this.stage.fit());
    on("unchoose", "click", () => this.choose(null));
    for (const layer of ["routes", "overlay", "lanes"]) on(`show-${layer}`, "change", () => this.redraw());
    on("search", "input", list);
    on("order", "change", list);
    on("search", "keydown", ({ key }) => {
      const { rows } = this.timeline;
      const exact = rows.find(({ name }) => name === element("search").value);
      if (key === "Enter") this.choose(exact ?? rows[0] ?? null);
    });
  }

  listenToKeys() {
    const actions = new Map([
      [" ", () => this.play(!this.playing)],
      ["ArrowLeft", () => this.seek(this.time - 1)],
      ["ArrowRight", () => this.seek(this.time + 1)],
      ["+", () => this.stage.zoom(1.5)],
      ["-", () => this.stage.zoom(1 / 1.5)],
      ["0", () => this.stage.fit()],
      ["Escape", () => this.choose(null)],
    ]);
    window.addEventListener("keydown", (event) => {
      const typing = event.target.matches(event.key === " " ? "#search, select, button, [type=checkbox]" : "#search");
      if (typing || event.ctrlKey || event.metaKey || event.altKey || !actions.has(event.key)) return;
      event.preventDefault();
      actions.get(event.key)();
    });
  }

  resize() {
    if (this.stage.fitted) this.stage.fit();
    this.timeline.resize();
    drawOverview(element("overview"));
  }

  choose(robot) {
    this.chosen = robot;
    if (robot) {
      if (robot.now.activity !== ABSENT) this.stage.reveal(robot.now);
      this.timeline.reveal(robot);
    }
    this.redraw();
  }

  seek(time) {
    this.time = Math.min(Math.max(time, 0), makespan);
    for (const robot of robots) robot.now = robot.at(this.time);
    element("scrub").value = this.time;
    this.redraw();
  }

  play(playing) {
    if (playing && this.time >= makespan) this.seek(0);
    Object.assign(this, { playing, tick: null });
    element("play").textContent = playing ? "Pause" : "Play";
    this.redraw();
  }

  redraw() {
    if (this.requested) return;
    this.requested = true;
    requestAnimationFrame((tick) => this.frame(tick));
  }

  frame(tick) {
    if (this.playing) {
      const elapsed = Math.min(tick - (this.tick ?? tick), 250) / 1000; // a hidden tab gets no frames
      this.tick = tick;
      this.seek(this.time + elapsed * element("speed").value);
      if (this.time >= makespan) this.play(false);
    }
    const holders = this.chosen?.heldBy() ?? [];
    this.stage.draw(this.chosen, holders);
    this.timeline.draw(this.time, this.chosen, holders);
    this.details.draw(this.time, this.chosen, holders);
    this.requested = false;
    if (this.playing) this.redraw();
  }
}

const player = new Player();
