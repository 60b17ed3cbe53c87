// What the page says in words: the metrics, the lists, and why a task is where it is.

const [SHORT_LIST, MOST_ROWS] = [25, 150];
const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;
const withReason = (text, reason) => (reason ? `${text}: ${reason}` : text);
const namesOf = (robots) => listed(robots.map((each) => each.robot.id));

function showMetrics({ record }, live) {
  const tiles = Object.entries(record.metrics).map(([name, value]) => {
    const unit = name.endsWith("_percent") ? "%" : /^mean_|_time$|_wait$/.test(name) ? " s" : "";
    const words = name.replace(/_percent$/, "").replaceAll("_", " ");
    return h("div", { class: "card" }, h("dt", {}, words), h("dd", {}, figure(value) + unit));
  });
  const coverage = live ? live.coverage : "Over the whole run";
  draw(byId("metrics"), Boolean(coverage) && h("p", {}, coverage), h("dl", {}, tiles));
}

function showKeys(run, moment, isLive) {
  const counts = new Map(STATES.map((state) => [state, 0]));
  for (const { state } of moment.tasks.values()) counts.set(state, counts.get(state) + 1);
  const states = STATES.filter((state) => counts.get(state) || !hasEnded(state));
  const robots = [...run.robots.values()];
  const [carries, waits] = ["aboard", "waits_for"].map((key) => robots.some((r) => r.history.some((e) => e[key])));
  const sorts = new Set([...run.places.values()].map(sortOfPlace));
  const further = [
    ...["station", "charger", "place"].filter((sort) => sorts.has(sort)),
    run.record.tasks.some((task) => task.stops) && "stop",
    run.record.tasks.some((task) => task.dropoff) && "drop-off",
    carries && "load",
    robots.some((robot) => robot.charge) && "charge",
    waits && "waiting",
  ];
  draw(
    byId("map-key"),
    states.map((state) => keyEntry(state, `${counts.get(state)} ${state}`)),
    [run.record.kind === "cameras" ? "coverage" : "route", "link", ...(run.largest ? ["size"] : [])].map((n) =>
      keyEntry(n),
    ),
    buildingKeys(run),
    further.map((name) => name && keyEntry(name, name === "station" ? "station × slots" : name)),
  );
  const marks = ["travel", "work", isLive && "planned", "deadline", "silence"];
  draw(
    byId("timeline-key"),
    marks.map((name) => name && keyEntry(name)),
    waits && keyEntry("queued", "waiting for a slot"),
    run.record.charges?.length > 0 && keyEntry("charging"),
  );
}

function doing(now, withPlan = true) {
  const { status, task, inHand, isThere, plan } = now;
  if (status !== "alive") return inHand.size ? `${status}, holds ${listed([...inHand].map(({ id }) => id))}` : status;
  const idle = inHand.size ? "between visits" : "free";
  const words = errandOf(now) ?? (task ? `${isThere ? "at" : "on"} ${task.id}` : idle);
  const named = !now.chargesAt && !now.waitsFor && now.approach?.task.id;
  const later = plan.map((stop) => stop.task).filter((id) => id !== named);
  return withPlan && later.length ? `${words}, then ${listed(later)}` : words;
}

/** Returns what a robot does, after its ride in a lift if it is on one. */
const ridingAndDoing = (now) => (now.ride ? `${now.ride}, ${doing(now)}` : doing(now));

function rowOf(what, id, symbol, text, choice, gauges = []) {
  const attributes = { class: "row", [`data-${what}`]: id, "aria-pressed": choice[what] === id };
  const words = h("span", { class: "faint" }, text);
  if (!gauges.some(Boolean)) return h("button", attributes, symbol, h("b", {}, id), " ", words);
  return h("button", { ...attributes, class: "row tall" }, symbol, h("b", {}, id), " ", gauges, " ", words);
}

const robotIcon = ({ robot, status }) => icon(status, status === "alive" ? robot.colour : status);

function showRobots(run, moment, choice, killable) {
  const robots = [...moment.robots.values()];
  const silent = robots.filter((each) => each.status === "silent");
  byId("silent").className = silent.length ? "silent" : "faint";
  draw(byId("silent"), silent.length ? `Silent: ${namesOf(silent)}` : "None is silent");
  draw(
    byId("robots"),
    robots.map((each) => {
      const { id } = each.robot;
      const floor = run.floors[floorAt(each.place)];
      const gauges = [floor && h("span", { class: "gauge floor", title: "Floor" }, floor), ...gaugesOf(each)];
      return h("li", { key: id }, [
        rowOf("robot", id, robotIcon(each), ridingAndDoing(each), choice, gauges),
        killable.includes(id) && h("button", { class: "grave", "data-kill": id, "aria-label": `Kill ${id}` }, "Kill"),
      ]);
    }),
  );
}

const holdersOf = ({ crew, change }) => (crew.length ? namesOf(crew) : change.robot);
const textOf = (each) => [each.state, holdersOf(each)].filter(Boolean).join(" · ");
const searched = () => byId("search").value.trim().toLowerCase();

function foundTasks(moment) {
  const wanted = searched();
  return [...moment.tasks.values()].filter((each) => `${each.task.id} ${textOf(each)}`.toLowerCase().includes(wanted));
}

/** A short list keeps its order, so that no row moves away from a finger. In a long one, what has ended sinks. */
function showTasks(moment, choice) {
  const found = foundTasks(moment);
  const age = ({ state, change }) => (hasEnded(state) ? moment.time - change.at : -1);
  const shown = found.length > SHORT_LIST ? found.sort((a, b) => age(a) - age(b)).slice(0, MOST_ROWS) : found;
  const rest = found.length ? `${found.length - shown.length} more; use Find` : "None";
  draw(
    byId("tasks"),
    shown.map((each) =>
      h("li", { key: each.task.id }, rowOf("task", each.task.id, icon(each.state), textOf(each), choice)),
    ),
    (!found.length || found.length > shown.length) && h("li", {}, h("p", { class: "faint" }, rest)),
  );
}

/** Returns why a task is where it is. The record has the reason for a wait only as it stood at the end. */
function why(run, moment, { task, state, change, crew }) {
  const holder = moment.robots.get(change.robot);
  if (state === "completed") {
    const robots = run.shares ? listed([...new Set(task.executions.map((stint) => stint.robot))]) : change.robot;
    return withReason(`completed at ${seconds(change.at)} by ${robots || change.robot}`, change.reason);
  }
  if (hasEnded(state)) return withReason(`${state} at ${seconds(change.at)}`, change.reason);
  const delivery = whyDelivery(run, moment, { task, crew });
  if (delivery) return delivery;
  if (crew.length) {
    const [there, coming] = [true, false].map((wanted) => crew.filter((each) => each.isThere === wanted));
    const parts = [
      there.length && `being worked at by ${namesOf(there)}`,
      coming.length && `taken on by ${namesOf(coming)}`,
    ];
    return parts.filter(Boolean).join("; ");
  }
  if (holder && holder.status !== "alive") return `held by ${change.robot}, which is ${holder.status}`;
  for (const { robot, status, plan } of moment.robots.values()) {
    const index = status === "alive" ? plan.findIndex((stop) => stop.task === task.id) : -1;
    if (index < 0) continue;
    const { start } = plan[index];
    const slack = task.deadline >= start ? `, ${seconds(task.deadline - start)} before its deadline` : "";
    return `number ${index + 1} in the plan of ${robot.id}, to start at ${seconds(start)}${slack}`;
  }
  if (holder) return `held by ${change.robot}`;
  const isLastWait = !task.history.some((later) => later.at > moment.time && later.robot);
  const lastWord = isLastWait && ["open", "dropped"].includes(task.state) ? task.reason : "";
  return withReason("in no robot's plan", lastWord || change.reason);
}

function taskDetails(run, moment, task, mayChange) {
  const now = moment.tasks.get(task.id);
  const itinerary = itineraryOf(task);
  const facts = [
    now?.size > 0 && `size ${figure(now.size)}`,
    task.endless && "a patrol",
    ...TASK_FACTS.map(({ name, isText, unit }) => {
      if (itinerary && IN_ITINERARY.test(name)) return false;
      if (name in FACT_WORDS) return name in task && FACT_WORDS[name](task[name]);
      if (unit === "s") return task[name] > 0 && `${name} ${seconds(task[name])}`;
      return name in task && `${name} ${isText ? task[name] : figure(task[name])}${unit && ` ${unit}`}`;
    }),
  ];
  const story = [
    [task.announce_at ?? 0, "announced"],
    ...task.executions.map(({ start, robot }) => [start, `${robot} began the work`]),
    ...task.history
      .filter((change, index) => index || change.state !== "open" || change.robot)
      .map(({ at, state, robot, reason }) => [at, withReason(robot ? `${state} (${robot})` : state, reason)]),
  ];
  return {
    heading: [icon(now?.state ?? "open"), h("span", {}, task.id)],
    summary: now ? why(run, moment, now) : `not announced until ${seconds(task.announce_at)}`,
    lists: [now && lostLoads(run, moment, now), itinerary, predecessorsOf(run, moment, task)],
    facts,
    story,
    action:
      mayChange && !hasEnded(task.state) && h("button", { class: "grave", "data-cancel": task.id }, "Cancel task"),
  };
}

function robotDetails(run, now) {
  const { robot, links, place } = now;
  const [floor, { graphs }] = [run.floors[floorAt(place)], run.building];
  const turns = robot.history.filter((entry, index) => entry.status !== (robot.history[index - 1]?.status ?? "alive"));
  return {
    heading: [robotIcon(now), h("span", {}, robot.id)],
    summary: ridingAndDoing(now),
    facts: [
      robot.areas.length
        ? `covers ${listed(robot.areas, 8)}`
        : (place.some(Boolean) || floor) && `at ${nameOfPlace({ position: place, floor: !now.ride && floor })}`,
      graphs.length > 1 && graphs[robot.graph] && `drives on ${graphs[robot.graph].name}`,
      ...cargoFacts(now),
      `linked to ${Array.isArray(links) ? listed(links, 8) || "nobody" : "all"}`,
    ],
    story: [
      ...turns.map(({ at, status }) => [at, status]),
      ...robot.work.map(({ start, task }) => [start, `began ${task.id}`]),
      ...robot.work
        .filter(({ task, outcome }) => task.dropoff && outcome === "completed")
        .map(({ end, task }) => [end, `delivered ${task.id}`]),
      ...robot.stays.map(({ start, place }) => [start, `began to charge at ${place}`]),
    ],
  };
}

/** Returns the rows for a list of [time, text], up to a time and with the latest first. */
const storyOf = (events, time) =>
  events
    .filter(([at]) => at <= time)
    .sort((a, b) => a[0] - b[0])
    .slice(-MOST_ROWS)
    .reverse()
    .map(([at, text]) => h("li", {}, h("span", {}, seconds(at)), h("span", {}, text)));

function showDetails(run, moment, choice, mayChange) {
  const [task, robot] = [run.tasks.get(choice.task), moment.robots.get(choice.robot)];
  if (!task && !robot)
    return draw(byId("details"), h("p", { class: "faint hint" }, "Choose a task to see why it is where it is."));
  const { heading, summary, lists, facts, story, action } = task
    ? taskDetails(run, moment, task, mayChange)
    : robotDetails(run, robot);
  return draw(
    byId("details"),
    h("h2", {}, heading, action, h("button", { key: "close", id: "close", "aria-label": "Close" }, "✕")),
    h("p", { class: "why" }, sentence(summary)),
    lists,
    h("p", { class: "faint" }, facts.filter(Boolean).join(" · ")),
    h("ol", { class: "story" }, storyOf(story, moment.time)),
  );
}
