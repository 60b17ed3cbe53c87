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
    ...task.work.slice(-MOST_ROWS).flatMap((stint) => stintStory(run, stint)),
    ...ended.map((change) => [change.at, words(change)]),
  ];
}

function robotStory({ history, work, stays }) {
  const status = (entry) => (entry ? statusOf({ status: entry.status, activity: entry }) : "alive");
  const turns = history.filter((entry, index) => status(entry) !== status(history[index - 1]));
  return [
    ...turns.map((entry) => [entry.at, status(entry) + (entry.task && isDown(entry) ? `, holding ${entry.task}` : "")]),
    ...work.map(({ start, task }) => [start, `began ${task.id}`]),
    ...work
      .filter(({ task, outcome }) => task.dropoff && outcome === "completed")
      .map(({ end, task }) => [end, `delivered ${task.id}`]),
    ...stays.map(({ start, place }) => [start, `began to charge at ${place}`]),
  ];
}

/** Returns what a robot did in one of its phases, while it held a task that waited. */
function excuseOf(task, { state, robot }, { phase, start, end }) {
  const own = { silent: "was silent", charging: "charged", queued: "waited for a slot" }[phase];
  if (own) return own;
  if (state !== "running") return phase === "idle" ? "stood idle" : "had other work first";
  const isAttempt = task.work.some((stint) => stint.robot === robot && stint.start <= start && stint.end >= end);
  return isAttempt ? "made an attempt" : "was on its way";
}

/** Returns how a task's wait divides: the time without a robot, and what each of its robots did meanwhile. */
function waitWords(run, task) {
  const wait = waitOf(run, task);
  if (task.endless || wait.end - wait.start < 1) return undefined;
  const parts = new Map();
  const add = (words, ...spans) => {
    const length = Math.min(...spans.map(({ end }) => end)) - Math.max(...spans.map(({ start }) => start));
    if (length > 0) parts.set(words, (parts.get(words) ?? 0) + length);
  };
  for (const span of spansOf([{ at: 0, state: "open" }, ...task.history], run.end)) {
    const robot = !hasEnded(span.state) && run.robots.get(span.robot);
    if (!robot) add("with no robot", wait, span);
    for (const own of robot ? robot.phases.filter(({ start, end }) => start < wait.end && end > wait.start) : []) {
      const words = excuseOf(task, span, own);
      add(`while ${robot.id} ${words}`, wait, span, own);
    }
  }
  const longest = [...parts]
    .filter(([, length]) => length >= 1)
    .sort((a, b) => b[1] - a[1])
    .slice(0, 5);
  const verb = run.isLive && !wait.isOver ? "has waited" : "waited";
  const whole = `it ${verb} ${lasting(wait.end - wait.start)}`;
  if (longest.length === 1) return `${whole} ${longest[0][0]}`;
  return withReason(whole, longest.map(([words, length]) => `${lasting(length)} ${words}`).join(", "));
}
