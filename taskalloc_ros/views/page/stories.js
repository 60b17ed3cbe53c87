// What has happened to a task or a robot, as a list of [time, text].

const ENDINGS = { contributed: "did its share", preempted: "was called away", unreported: "went silent at the work" };

/** Describes a time, which in a replay is a button that goes there. */
const timeTag = (run, time) =>
  run.isLive ? h("span", {}, clockTime(time)) : h("button", { class: "when", "data-time": time }, clockTime(time));

/** Returns the rows for a list of [time, text], the latest first. It has so many that are `ahead` of the time. */
function storyOf(run, events, time, ahead = 3) {
  const sorted = events.filter(([at]) => at <= run.end).sort((a, b) => a[0] - b[0]);
  const rows = sorted.slice(0, indexAt(sorted, time, ([at]) => at) + 1 + ahead).slice(-MOST_ROWS);
  return rows
    .map(([at, text]) =>
      h("li", { key: `${at} ${text}`, class: at > time ? "later" : undefined }, timeTag(run, at), h("span", {}, text)),
    )
    .reverse();
}

/** Returns the beginning of a stint of work, and its end unless the task's own history tells of that. */
function stintStory(run, { task, robot: id, start, end, outcome }) {
  const robot = run.robots.get(id);
  const after = entryAt(robot.history, end);
  const isLost = outcome !== "completed" && after && isDown(after);
  const load = task.dropoff ? `, with the load, at ${run.nameOf(valuesAt(robot.track, end))}` : "";
  const ending = isLost ? ENDINGS.unreported + load : outcome !== "unreported" && ENDINGS[outcome];
  return [[start, `${id} began the work`], ...(ending ? [[end, `${id} ${ending}`]] : [])];
}

function taskStory(run, task) {
  const changes = task.history.filter((change, index) => index || change.state !== "open" || change.robot);
  const words = ({ state, robot, reason }) => {
    const who = run.shares && state === "completed" ? listed(workersOf(task), 12) : robot;
    return withReason(who ? `${state} (${who})` : state, reason);
  };
  const [ended, live] = [true, false].map((wanted) => changes.filter(({ state }) => hasEnded(state) === wanted));
  return [
    [task.announce_at ?? 0, "announced"],
    ...live.map((change) => [change.at, words(change)]),
    ...(task.amended_at ?? []).map((at) => [at, "amended"]),
    ...task.work.slice(-MOST_ROWS).flatMap((stint) => stintStory(run, stint)),
    ...ended.map((change) => [change.at, words(change)]),
  ];
}

function pauseStory(run, { robot, start, end }) {
  const how = robot ? "" : " with the fleet";
  return [[start, `paused${how}`], ...(end < run.end ? [[end, `resumed${how}`]] : [])];
}

function robotStory(run, { id, history, work, stays }) {
  const status = (entry) => (entry ? statusOf({ status: entry.status, activity: entry }) : "alive");
  const turns = history.filter((entry, index) => status(entry) !== status(history[index - 1]));
  return [
    ...turns.map((entry) => [entry.at, status(entry) + (entry.task && isDown(entry) ? `, holding ${entry.task}` : "")]),
    ...work.map(({ start, task }) => [start, `began ${task.id}`]),
    ...work
      .filter(({ task, outcome }) => task.dropoff && outcome === "completed")
      .map(({ end, task }) => [end, `delivered ${task.id}`]),
    ...stays.map(({ start, place }) => [start, `began to charge at ${place}`]),
    ...(run.record.pauses ?? []).filter(({ robot = id }) => robot === id).flatMap((pause) => pauseStory(run, pause)),
  ];
}
