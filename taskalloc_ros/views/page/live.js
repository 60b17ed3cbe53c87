// Follows the server's fleet, and says in the header when what the page shows is not the present.

const POLL = 500; // milliseconds between two questions to the server
const STALE = 6000; // after which a question that has no answer yet counts as unanswered

class Follower {
  /** `onRun` takes each answer that has a run, and `onOver` the whole run once that has ended. */
  constructor(view, { onRun, onOver, redraw }) {
    Object.assign(this, { view, onRun, onOver, redraw, heardAt: 0, forecast: null, isForecasting: false });
  }

  async follow() {
    const { live, choice } = this.view;
    const query = new URLSearchParams({ edition: live?.edition ?? "", task: choice.task ?? "" });
    const timer = setTimeout(() => this.lose(NO_SERVER), STALE);
    const reply = await ask(`run?${query}`);
    clearTimeout(timer);
    if (reply.answer?.over) {
      offerToSave(reply.answer.run);
      return this.onOver(reply.answer.run);
    }
    if (reply.answer?.run) this.complete(reply.answer, choice.task);
    setTimeout(() => this.follow(), POLL);
    return this.take(reply);
  }

  /** The server leaves out the graphs and the places, which may be large, once the page has those of this fleet. */
  complete({ run, edition, selected }, id) {
    const known = this.view.live;
    if (edition === known?.edition) Object.assign(run, { graphs: known.run.graphs, places: known.run.places });
    Object.assign(run.tasks.find((task) => task.id === id) ?? {}, selected);
  }

  take({ answer, headers }) {
    if (!answer) return this.lose(NO_SERVER);
    if (!answer.run) return this.lose(sentence(answer.message ?? "waiting for the fleet to start"));
    const hasToken = headers.get("May-Change") === "yes";
    this.heardAt = performance.now() - 1000 * answer.age;
    this.onRun({ ...answer, mayChange: hasToken && answer.in_touch });
    if (!answer.in_touch) return this.warn("The task manager does not answer. The fleet works on without it.");
    this.foresee();
    const advice = takeToken() ? "The token is wrong or out of date, so you can only watch." : "You can only watch.";
    return showNotice(!hasToken && `${advice} To make changes, open the address with the token.`);
  }

  /** Keeps the last account on show, and offers no changes. */
  lose(words) {
    if (!this.view.live) return showNotice(words);
    Object.assign(this.view.live, { in_touch: false, mayChange: false });
    this.redraw();
    return this.warn(words);
  }

  warn(words) {
    this.forecast = null;
    const age = lasting(Math.round((performance.now() - this.heardAt) / 1000));
    showNotice(`${words} This is its last account, of ${clockTime(this.view.run.end)}`, `, ${age} ago.`);
  }

  /** Asks the API when the chosen task will be done, without holding up the next question. */
  async foresee() {
    const { choice, run } = this.view;
    if (this.isForecasting || !run.tasks.has(choice.task)) return;
    this.isForecasting = true;
    const { isDone, answer } = await ask(routeOf("tasks", choice.task));
    Object.assign(this, { isForecasting: false, forecast: isDone ? answer : null });
  }
}

/** What keeps changing goes into `ticking`, so that a screen reader does not read it out again and again. */
function showNotice(words, ticking) {
  draw(byId("notice"), words, ticking && h("span", { "aria-live": "off" }, ticking));
}
