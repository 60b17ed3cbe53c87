// Adds a task, or amends one, from the form.

const FORESIGHT = 12; // times that a new task is looked at, for a reason why no robot takes it
const PASSING = /^$|^the fleet is negotiating|^it is in the plan of/; // reasons that say nothing against a task

const randomHex = () => crypto.getRandomValues(new BigUint64Array(1))[0].toString(16).padStart(16, "0");

/** Returns a form's texts with each time on the page's clock as seconds from `now`, or as a date with its zone. */
function withPlainTimes(texts, kind, now) {
  const plain = (text) => {
    const time = clock.read(text, now);
    if (Number.isNaN(time)) return CLOCK_TIME.test(text) ? (new Date(text.replace(" ", "T")).toJSON() ?? text) : text;
    return clock.origin ? clock.dateAt(time).toJSON() : `${Math.max(time - now, 0)}`;
  };
  const times = FORMS[kind].filter(({ name, isTime }) => isTime && texts[name]);
  return { ...texts, ...Object.fromEntries(times.map(({ name }) => [name, plain(texts[name].trim())])) };
}

/** Returns the JSON merge patch from one order to another, for the keys whose `texts` the operator has changed. */
function patchOf(before, after, isEdited) {
  const patch = {};
  for (const key of Object.keys({ ...before, ...after }).filter(isEdited)) {
    if (JSON.stringify(before[key]) !== JSON.stringify(after[key])) patch[key] = after[key] ?? null;
  }
  for (const [point, floor] of [
    ["position", "floor"],
    ["dropoff", "dropoff_floor"],
  ]) {
    if (!(point in patch || floor in patch)) continue;
    Object.assign(patch, { [point]: after[point] ?? null, [floor]: after[floor] });
  }
  const removed = Object.keys(before.labels ?? {}).map((key) => [key, null]);
  return "labels" in patch ? { ...patch, labels: { ...Object.fromEntries(removed), ...after.labels } } : patch;
}

class OrderForm {
  constructor(panel, inputs, redraw) {
    Object.assign(this, { panel, inputs, redraw, amended: null, last: null, isReading: false });
    inputs.form.addEventListener("submit", (event) => {
      event.preventDefault();
      if (this.amended) this.amend();
      else this.add();
    });
    inputs.form.addEventListener("input", ({ target }) => {
      if (target.name === "id" && this.last) this.last.isIdKept = true;
      this.clearSpentId();
    });
    panel.addEventListener("toggle", () => (!panel.open && this.amended ? this.edit(null) : redraw()));
  }

  show(run, layout, floor, edition) {
    this.run = run;
    this.inputs.show(run, layout, floor, edition);
    this.inputs.field("id").readOnly = Boolean(this.amended);
    byId("send").textContent = this.amended ? "Save" : "Add";
    draw(byId("add-title"), this.amended ? `Amend ${shorten(this.amended.id, 30)}` : "Add a task");
  }

  /** Other keys make another task. An id that was typed stays until the fleet has it, so a slip can be corrected. */
  clearSpentId() {
    const { isMade, isAccepted, isIdKept, texts } = this.last ?? {};
    const isSpent = (isMade || isAccepted) && !isIdKept && !this.amended;
    if (isSpent && texts !== JSON.stringify(this.inputs.texts)) this.inputs.field("id").value = "";
  }

  /** Fills the form with a task, to amend it; or, given none, empties and closes it. */
  edit(task) {
    this.inputs.texts = task ? textsOf(task, this.run.record.kind, this.run.end) : {};
    this.amended = task && { id: task.id, texts: this.inputs.texts };
    this.panel.open = Boolean(task);
    this.redraw();
    if (task) this.inputs.form.querySelector("[name]:enabled").focus();
  }

  /** Returns the API's body for some texts. If they are wrong, it tells why and returns nothing. */
  async read(texts, now) {
    const reply = await ask("form", withPlainTimes(texts, this.run.record.kind, now));
    if (!reply.isDone) tell("form", refusalOf(reply));
    return reply.isDone ? reply.answer : undefined;
  }

  /** The id stays in the form until that is edited, so that pressing Add again makes no second task. */
  async add() {
    if (this.isReading) return;
    const field = this.inputs.field("id");
    if (this.last?.texts !== JSON.stringify(this.inputs.texts)) {
      const isMade = !field.value.trim();
      const texts = { ...this.inputs.texts, ...(isMade && { id: `task-${randomHex()}` }) };
      this.isReading = true;
      const order = await this.read(texts, this.run.end);
      this.isReading = false;
      if (!order) return;
      [field.value, this.last] = [texts.id, { order, isMade, texts: JSON.stringify(texts) }];
    }
    const sent = Object.assign(this.last, { isIdKept: false });
    const { order, isMade } = sent;
    const words = ({ answer: { created, state } }, wasInDoubt) => {
      if (created || (wasInDoubt && isMade)) return `Added ${order.id}.`;
      const already =
        state === "completed" ? "already done" : hasEnded(state) ? `already ${state}` : `there, and is ${state}`;
      return `${order.id} is ${already}. For another like it, clear the id.`;
    };
    const reply = await change({ what: `${order.id} was added`, route: "api/v1/tasks", body: order, words });
    sent.isAccepted ||= reply?.isDone;
    this.clearSpentId(); // a key may have changed while the answer was on its way
    if (reply?.status === 201) warnIfUnserved(order.id);
  }

  async amend() {
    const [{ id, texts: old }, texts, now] = [this.amended, this.inputs.texts, this.run.end];
    const [before, after] = await Promise.all([old, texts].map((each) => this.read(each, now)));
    if (!before || !after) return;
    const body = patchOf(before, after, (key) => !(key in texts) || texts[key] !== old[key]);
    const words = ({ answer: { confirmed } }) =>
      confirmed
        ? `Amended ${id}.`
        : `The change to ${id} is stored, but its robot has not confirmed it, and may set out without it.`;
    const reply = await change({
      what: `${id} was amended`,
      route: routeOf("tasks", id),
      method: "PATCH",
      body,
      words,
    });
    if (reply?.isDone && this.amended?.id === id) this.edit(null);
  }
}

/** Tells the operator why no robot takes a new task, as soon as the fleet has settled on that. */
async function warnIfUnserved(id) {
  for (let look = 0; look < FORESIGHT; look++) {
    await pause(100 * 1.5 ** look);
    const { answer: task, isDone } = await ask(routeOf("tasks", id));
    if (!isDone || !["open", "dropped"].includes(task.state)) return;
    if (PASSING.test(task.reason)) continue;
    tell(id, `Added ${id}, but it ${task.state === "open" ? "waits" : "was dropped"}: ${task.reason}.`);
    return;
  }
}
