// How a task's wait divides: the time without a robot, and what each of its robots did meanwhile.

const OTHER_WORK = "had other work first";
const [MOST_PARTS, MOST_NAMED] = [7, 2]; // of a wait; and of the tasks that were a robot's other work

/** Returns what a robot says it does. A live fleet is sampled, so its word on a drive may come after the start. */
function wordAt({ history }, time, isMoving) {
  const index = indexAt(history, time);
  return (isMoving && !hasErrand(history[index]) && history[index + 1]) || history[index];
}

/** Returns the task that a robot attends to at a time. It names none until it has its slot at a station. */
function attendedBy(run, robot, time, { task, visits, plan = [] }, isDrivingOrQueued) {
  const during = (series) => (entryAt(series, time)?.end > time ? entryAt(series, time).task : undefined);
  const nextVisit = () => {
    const left = (visits ?? plan).map((each) => run.tasks.get(each.task)?.visits[each.number ?? 0]);
    return left.find((visit) => visit && !hasEnded(entryAt(visit.task.history, time)?.state ?? "open"));
  };
  const next = isDrivingOrQueued && !task && nextVisit();
  const said = next && run.stations.has(next.position.join()) ? next.task : run.tasks.get(task);
  const seen = during(robot.work) ?? during(robot.trips);
  return robot.capacity ? (said ?? seen) : (seen ?? said); // the work of several tasks in hand overlaps
}

/** Returns the `words` for what a robot did at a time while it held a task that waited, and its `other` task if any. */
function excuseOf(run, task, robot, time) {
  const { phase } = robot.phases[indexAt(robot.phases, time, ({ start }) => start)];
  const own = { silent: "was silent", charging: "charged", home: "drove home" }[phase];
  if (own) return { words: own };
  const isStill = phase === "idle" || phase === "work";
  const word = wordAt(robot, time, phase === "travel");
  if (word.charges_at)
    return { words: isStill || phase === "queued" ? "waited for a charger" : "drove to a charger" };
  const attended = attendedBy(run, robot, time, word, !isStill);
  if (attended && attended !== task) return { words: OTHER_WORK, other: attended.id };
  if (phase === "queued") return { words: "waited for a slot" };
  if (task.work.some((stint) => stint.robot === robot.id && stint.start <= time && time < stint.end))
    return { words: "made an attempt" };
  if (attended) return { words: "was on its way" };
  if (!isStill) return { words: "drove with no task" };
  const isPaused = spansAt(run.record.pauses, time, run.end).some((pause) => (pause.robot ?? robot.id) === robot.id);
  return { words: isPaused ? "was paused" : "stood idle" };
}

/** Cuts a stretch of a robot's known time wherever what it does may change. */
function piecesOf(run, { phases, history, work, trips }, from, until) {
  const [start, end] = [Math.max(from, phases[0]?.start ?? until), Math.min(until, phases.at(-1)?.end ?? from)];
  const bounds = [phases, work, trips, run.record.pauses ?? []].flat().flatMap((span) => [span.start, span.end]);
  const cuts = new Set([...bounds, ...history.map(({ at }) => at)].filter((at) => start < at && at < end));
  const times = end > start ? [start, ...Float64Array.from(cuts).sort(), end] : [];
  return times.slice(1).map((at, index) => [times[index], at]);
}

/** Returns the parts of a wait, each with its `words`, its `length`, and the time that each of the `others` took. */
function partsOf(run, task, wait) {
  const parts = new Map();
  const add = (words, length, other) => {
    const part = parts.get(words) ?? parts.set(words, { words, length: 0, others: new Map() }).get(words);
    part.length += length;
    if (other) part.others.set(other, (part.others.get(other) ?? 0) + length);
  };
  for (const span of spansOf([{ at: 0, state: "open" }, ...task.history], run.end)) {
    const [from, until] = [Math.max(span.start, wait.start), Math.min(span.end, wait.end)];
    if (until <= from) continue;
    const robot = !hasEnded(span.state) && run.robots.get(span.robot);
    if (!robot) add("with no robot", until - from);
    for (const [start, end] of robot ? piecesOf(run, robot, from, until) : []) {
      const { words, other } = excuseOf(run, task, robot, (start + end) / 2);
      add(`while ${robot.id} ${words}`, end - start, other);
    }
  }
  return [...parts.values()];
}

function waitWords(run, task) {
  const wait = waitOf(run, task);
  if (task.endless || wait.end - wait.start < 1) return undefined;
  task.waitParts ??= partsOf(run, task, wait);
  const longest = task.waitParts
    .filter(({ length }) => length >= 1)
    .sort((a, b) => b.length - a.length)
    .slice(0, MOST_PARTS);
  const named = ({ words, others }) => {
    const ids = [...others.keys()].filter((id) => others.get(id) >= 1);
    return ids.length && ids.length <= MOST_NAMED ? `${words} (${ids.join(" and ")})` : words;
  };
  const verb = run.isLive && !wait.isOver ? "has waited" : "waited";
  const whole = `it ${verb} ${lasting(wait.end - wait.start)}`;
  if (longest.length === 1) return `${whole} ${named(longest[0])}`;
  return withReason(whole, longest.map((part) => `${lasting(part.length)} ${named(part)}`).join(", "));
}
