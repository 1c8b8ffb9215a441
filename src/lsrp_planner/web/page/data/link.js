// Keeps the page in step with the service, notices when it is not, and catches up.

import { API, call } from "./api.js";
import { fleet, takeFrame, takeSite } from "./fleet.js";
import { Site } from "./site.js";
import { changed } from "./view.js";

const RETRY = 1000; // milliseconds between tries to connect
const SILENCE = 2000; // milliseconds beyond two frames' time, after which the data is called stale
const GIVE_UP = 6000; // milliseconds of silence after which the stream is opened anew
const HIDDEN_FRAMES = 25; // frames' time between looks from a tab that is out of sight

export class Link {
  constructor({ onSignedOut, onFrame }) {
    Object.assign(this, { onSignedOut, onFrame, stream: null, timers: [], attempt: 0, readingSite: false, hasFailed: false });
    document.addEventListener("visibilitychange", () => fleet.session && this.connect());
    window.addEventListener("offline", () => this.lose());
  }

  close() {
    this.stream?.close();
    this.timers.splice(0).forEach(clearTimeout);
    return ++this.attempt;
  }

  async connect() {
    const attempt = this.close();
    this.watch();
    try {
      const session = await call("GET", "session");
      // A browser has six connections to a server for all its tabs. Streams must leave some for the stop.
      const frame = document.hidden ? await call("GET", "fleet") : null;
      if (attempt !== this.attempt) return;
      fleet.session = session;
      if (frame) this.glance(frame);
      else this.listen();
    } catch (problem) {
      if (attempt !== this.attempt) return;
      if (problem.status === 401) this.signedOut();
      else this.lose();
    }
    changed();
  }

  glance(frame) {
    this.hear(frame);
    this.close();
    this.timers.push(setTimeout(() => this.connect(), HIDDEN_FRAMES * 1000 * frame.period));
  }

  listen() {
    this.stream = new EventSource(`${API}fleet`);
    this.stream.onerror = () => this.lose();
    this.stream.addEventListener("fleet", ({ data }) => this.hear(JSON.parse(data)));
    this.stream.addEventListener("routes", ({ data }) => (fleet.routes = new Map(Object.entries(JSON.parse(data).routes))));
  }

  hear(frame) {
    takeFrame(frame);
    this.watch();
    if (frame.site_revision !== fleet.site?.revision) this.readSite();
    this.onFrame();
  }

  // A cable that is pulled ends no stream, so silence counts too.
  watch() {
    this.timers.splice(0).forEach(clearTimeout);
    const due = 2000 * (fleet.frame?.period ?? 1);
    this.timers.push(setTimeout(() => this.markStale(), due + SILENCE), setTimeout(() => this.lose(), due + GIVE_UP));
  }

  markStale() {
    fleet.isLive = false;
    this.hasFailed = true;
    changed();
  }

  lose() {
    this.close();
    this.markStale();
    this.timers.push(setTimeout(() => this.connect(), RETRY));
  }

  signedOut() {
    this.close();
    Object.assign(fleet, { session: null, isLive: false });
    this.onSignedOut();
  }

  // If it fails, as it does until there is a map, a later frame asks again.
  async readSite() {
    if (this.readingSite) return;
    this.readingSite = true;
    const answer = await call("GET", "site").catch(() => new Promise((resolve) => setTimeout(resolve, RETRY)));
    this.readingSite = false;
    if (answer) takeSite(new Site(answer));
    changed();
  }
}
