// What an operator can do to a live fleet: the buttons, and what each of them asks for.

const actionButton = (action, id, text, attributes = {}) =>
  h("button", { key: action, "data-action": action, "data-id": id, ...attributes }, text);

function switchLane(verb, lane) {
  const done = verb === "close" ? "closed" : "opened";
  const words = ({ answer: { changed } }) =>
    changed.length
      ? sentence(`${done} ${listed(changed)}`)
      : `That is ${verb === "close" ? "closed" : "open"} already.`;
  return change({ what: `the lane was ${done}`, route: `api/v1/lanes/${verb}`, body: { lane }, words });
}

function switchPause(verb, robot) {
  const [who, route] = robot ? [robot, `${routeOf("robots", robot)}/${verb}`] : ["the fleet", `api/v1/${verb}`];
  const words = () => (verb === "pause" ? `Paused ${who}. Running tasks are finished first.` : `Resumed ${who}.`);
  return change({ what: `${who} was ${verb}d`, route, words });
}

function cancelTask(id) {
  const words = ({ answer: { state } }) => (state === "cancelled" ? `Cancelled ${id}.` : `${id} is ${state}.`);
  return change({ what: `${id} was cancelled`, route: `${routeOf("tasks", id)}/cancel`, words });
}

function retryTask(id) {
  const words = ({ answer }) => `${id} is tried again as ${answer.id}.`;
  return change({ what: `${id} was tried again`, route: `${routeOf("tasks", id)}/retry`, words });
}

/** Returns a position on a floor as the API names a lane by it. */
const laneAt = (run, [x, y], floor) => [x.toFixed(2), y.toFixed(2), run.floors[floor]].filter(Boolean).join(", ");

class Controls {
  constructor(map, redraw) {
    const inputs = new TaskInputs(byId("form"), map, redraw);
    Object.assign(this, { map, redraw, inputs, orders: new OrderForm(byId("add"), inputs, redraw), doomed: null });
    const actions = {
      cancel: cancelTask,
      retry: retryTask,
      amend: (id) => this.orders.edit(this.run.tasks.get(id)),
      pause: (id) => switchPause("pause", id),
      resume: (id) => switchPause("resume", id),
      kill: (id) => this.kill(id),
      open: (lane) => switchLane("open", [lane]),
    };
    document.addEventListener("click", ({ target: { dataset } }) => {
      if (dataset.action !== "kill") this.doomed = null;
      actions[dataset.action]?.(dataset.id);
    });
    byId("lane-form").addEventListener("submit", (event) => {
      event.preventDefault();
      switchLane("close", [...new FormData(event.target).values()].map((text) => text.trim()).filter(Boolean));
    });
    byId("lane").addEventListener("toggle", redraw);
    map.svg.addEventListener("click", (event) => this.pick(event));
  }

  /** A kill cannot be undone, so the first press only asks for a second, until anything else is pressed. */
  kill(id) {
    const isConfirmed = this.doomed === id;
    this.doomed = isConfirmed ? null : id;
    if (isConfirmed)
      change({ what: `${id} was killed`, route: "kill", body: { id }, words: ({ answer }) => answer.message });
    this.redraw();
  }

  /** While a form is open, a click on the map fills it in, and chooses nothing. One on a task means its position. */
  pick(event) {
    const form = this.openForm;
    if (!form) return;
    event.stopPropagation();
    const layers = [event.target, ...document.elementsFromPoint(event.clientX, event.clientY)]; // a route may cover it
    const things = layers.map((layer) => layer.closest("[data-place], [data-task], [data-lift]"));
    const { place, task: name, lift } = things.find(Boolean)?.dataset ?? {};
    const [task, frame] = [this.run.tasks.get(name), this.map.svg.getBoundingClientRect()];
    const metres = task?.position ?? this.map.locate([event.clientX - frame.left, event.clientY - frame.top]);
    if (form === "task")
      this.inputs.pick({
        id: place ?? task?.place,
        metres: metres.slice(0, 2).map((axis) => +axis.toFixed(task ? 2 : 1)),
      });
    else {
      [byId("lane-from").value, byId("lane-to").value] = [lift ?? laneAt(this.run, metres, this.map.floor), ""];
      this.lane = { position: [metres[0], metres[1], this.map.floor], text: "close" };
      this.redraw();
    }
  }

  get openForm() {
    const isOpen = (id) => byId(id).open && !byId(id).hidden;
    return isOpen("lane") ? "lane" : isOpen("add") && this.inputs.field("x") ? "task" : undefined;
  }

  /** Returns the positions that the open form holds, for the map to mark. */
  marks(run) {
    return { task: () => this.inputs.marks(run), lane: () => (this.lane ? [this.lane] : []) }[this.openForm]?.() ?? [];
  }

  buttonFor(id, killable) {
    const text = this.doomed === id ? "Really kill" : "Kill";
    return killable.includes(id) && actionButton("kill", id, text, { class: "grave", "aria-label": `${text} ${id}` });
  }

  /** Returns the buttons for the details of what is chosen. */
  actionsFor(moment, choice) {
    const [now, robot] = [moment.tasks.get(choice.task), moment.robots.get(choice.robot)];
    if (robot && !moment.isPaused) {
      return [
        actionButton(
          robot.isPaused ? "resume" : "pause",
          choice.robot,
          robot.isPaused ? "Resume robot" : "Pause robot",
          { key: "pause" },
        ),
      ];
    }
    if (!now || now.state === "completed") return [];
    if (hasEnded(now.state)) return [actionButton("retry", choice.task, "Try again")];
    const cancel = actionButton("cancel", choice.task, "Cancel task", { class: "grave" });
    return now.state === "running" || now.task.endless
      ? [cancel]
      : [actionButton("amend", choice.task, "Amend"), cancel];
  }

  /** Offers the forms and buttons if the page `mayChange` the fleet. Hidden forms keep what was typed. */
  show(run, layout, moment, floor, { mayChange, edition }) {
    this.run = run;
    byId("add").hidden = !mayChange;
    byId("lane").hidden = !(mayChange && run.building.graphs.length);
    const [verb, text] = moment.isPaused ? ["resume", "Resume fleet"] : ["pause", "Pause fleet"];
    draw(byId("fleet-actions"), mayChange && actionButton(verb, "", text, { key: "pause" }));
    if (!mayChange) return;
    this.orders.show(run, layout, floor, edition);
    const rows = moment.closures.map((closure) => {
      const [line] = run.building.linesClosedBy([closure]);
      const lane = closure.lift ?? (line && laneAt(run, between(line.from, line.to, 0.5), floorAt(line.from)));
      const button = lane && actionButton("open", lane, "Open", { "aria-label": `Open ${closure.what}` });
      return h("li", { key: closure.what }, h("span", {}, closure.what), button);
    });
    draw(byId("lanes-closed"), rows);
  }
}
