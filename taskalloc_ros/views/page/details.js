// The details of the chosen task or robot.

function factOf(task, { name, isText, isTime, unit }) {
  if (!(name in task) || (isTime && !(task[name] > 0))) return false;
  if (name in FACT_WORDS) return FACT_WORDS[name](task[name]);
  if (unit === "s") return task[name] > 0 && `${name} ${(isTime ? clockTime : lasting)(task[name])}`;
  return `${name} ${isText ? task[name] : figure(task[name])}${unit && ` ${unit}`}`;
}

/** Returns when a task is expected to start and to be done, from what the API has said of it. */
function arrivalWords(run, task, { now, starts_in: starts, ends_in: ends }) {
  const since = now - (run.record.start_time ?? 0);
  const at = (wait) => `at ${clockTime(since + wait)}, in ${lasting(Math.round(wait))}`;
  const parts = [
    starts > 0 && `to start ${at(starts)}`,
    ends > 0 && `to be ${task.dropoff ? "delivered" : "done"} ${at(ends)}`,
  ];
  return parts.some(Boolean) && `expected ${parts.filter(Boolean).join(", and ")}`;
}

function taskDetails(run, moment, task, forecast) {
  const now = moment.tasks.get(task.id);
  const itinerary = itineraryOf(run, task);
  const labels = Object.entries(task.labels ?? {}).map(([key, text]) =>
    h("li", {}, h("span", { class: "faint" }, key), ` ${text}`),
  );
  const isForeseen = forecast?.id === task.id && !hasEnded(now?.state); // a forecast may be older than the ending
  const [arrival, wait] = [isForeseen && arrivalWords(run, task, forecast), waitWords(run, task)];
  const amendedAt = task.amended_at?.at(-1);
  const caveat =
    !run.isLive && amendedAt > moment.time && `its keys are shown as amended later, at ${clockTime(amendedAt)}`;
  return {
    heading: [icon(now?.state ?? "open"), h("span", {}, task.id)],
    summary: now ? why(run, moment, now) : `not announced until ${clockTime(task.announce_at)}`,
    lists: [
      now && lostLoads(run, moment, now),
      arrival && h("p", { key: "arrival", class: "arrival" }, sentence(arrival)),
      caveat && h("p", { key: "amended", class: "amended" }, sentence(caveat)),
      itinerary,
      predecessorsOf(run, moment, task),
      labels.length > 0 && h("ul", { key: "labels", class: "labels", "aria-label": "Labels" }, labels),
      wait && h("p", { key: "wait", class: "wait" }, sentence(wait)),
    ],
    facts: [
      now?.size > 0 && `size ${figure(now.size)}`,
      task.endless && "a patrol",
      ...TASK_FACTS.filter(({ name }) => !(itinerary && IN_ITINERARY.test(name))).map((fact) => factOf(task, fact)),
    ],
    story: taskStory(run, task),
  };
}

function robotDetails(run, now) {
  const { robot, links, place } = now;
  const [floor, { graphs }] = [run.floors[floorAt(place)], run.building];
  return {
    heading: [robotIcon(now), h("span", {}, robot.id)],
    summary: allDoing(now),
    facts: [
      robot.areas.length
        ? `covers ${listed(robot.areas, 8)}`
        : (place.some(Boolean) || floor) && `at ${nameOfPlace({ position: place, floor: !now.ride && floor })}`,
      graphs.length > 1 && graphs[robot.graph] && `drives on ${graphs[robot.graph].name}`,
      ...cargoFacts(now),
      `linked to ${Array.isArray(links) ? listed(links, 8) || "nobody" : "all"}`,
    ],
    story: robotStory(run, robot),
  };
}

/** `actions` are the buttons that an operator may press, and `forecast` is a live task as the API describes it. */
function showDetails(run, moment, choice, actions, forecast) {
  const [task, robot] = [run.tasks.get(choice.task), moment.robots.get(choice.robot)];
  if (!task && !robot)
    return draw(byId("details"), h("p", { class: "faint hint" }, "Choose a task to see why it is where it is."));
  const { heading, summary, lists, facts, story } = task
    ? taskDetails(run, moment, task, forecast)
    : robotDetails(run, robot);
  return draw(
    byId("details"),
    h("h2", {}, heading, h("button", { key: "close", id: "close", "aria-label": "Close" }, "✕")),
    h("p", { class: "why" }, sentence(summary)),
    actions.length > 0 && h("div", { key: "actions", class: "actions" }, actions),
    lists,
    h("p", { key: "facts", class: "faint" }, facts.filter(Boolean).join(" · ")),
    h("ol", { key: "story", class: "story" }, storyOf(run, story, moment.time)),
  );
}
