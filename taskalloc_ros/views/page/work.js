// Who worked on which task, and when. The record's executions lack the work of a robot that died at it.

const NEAR = 0.3; // metres within which a robot is at its task

/** Returns a task's executions, less those of which only the start is known. */
const reportedWork = (task) =>
  task.executions.filter((stint) => stint.outcome !== "unfinished" || stint.end > stint.start);

/** Returns when a robot's track shows it to have begun a task for which it set out at `start`. */
function arrivalAt({ track }, task, start, end) {
  const isThere = ([, ...place]) => task.area || task.camera || metresBetween(place, task.position) < NEAR;
  const [first, last] = [start, end].map((time) =>
    Math.max(
      indexAt(track, time, (fix) => fix[0]),
      0,
    ),
  );
  return Math.max(track.slice(first, last + 1).find(isThere)?.[0] ?? Infinity, start, task.earliest ?? 0);
}

/** A robot reports its work when that is over, and a dead one never does. Its last word or its track has the start. */
function unreportedWork(robot, { task, start, end: given, next }) {
  const isReported = (stint) => stint.robot === robot.id && stint.start <= given && stint.end >= start;
  if (reportedWork(task).some(isReported)) return [];
  const end = Math.min(given, robot.history.find((entry) => entry.at > start && isDown(entry))?.at ?? given);
  const at = next?.began === undefined ? arrivalAt(robot, task, start, end) : (next.began ?? Infinity);
  return at <= end ? [{ task, robot: robot.id, at, start: at, end, outcome: "unreported" }] : [];
}

/** Returns whether an entry of a robot's history is of a time in which it is not known to run. */
const isDown = ({ status, unheard }) => status !== "alive" && !unheard;

/** Where robots share tasks, a task's history names only one of them. An instant run has only their work. */
function sharedTrips(run, { history, work }) {
  if (!history.some((entry) => entry.task)) {
    return work.map((stint, index) => {
      const start = Math.max(work[index - 1]?.end ?? 0, stint.task.announce_at ?? 0);
      return { ...stint, at: start, start };
    });
  }
  const gist = (entry) => entry && !isDown(entry) && entry.task;
  const changes = history.filter((entry, index) => gist(entry) !== gist(history[index - 1]));
  return spansOf(changes, run.end)
    .map((span, index) => ({ ...span, task: run.tasks.get(gist(span)), next: changes[index + 1] }))
    .filter((trip) => trip.task);
}

/** Gives each robot its `trips`, for which it held a task, and each robot and each task its stints of `work`. */
function attributeWork(run) {
  for (const task of run.tasks.values()) {
    task.work = [];
    for (const stint of reportedWork(task)) run.robots.get(stint.robot)?.work.push({ ...stint, at: stint.start, task });
    for (const span of run.shares ? [] : spansOf(task.history, run.end)) {
      if (span.state === "running") run.robots.get(span.robot)?.trips.push({ ...span, task });
    }
  }
  for (const robot of run.robots.values()) {
    robot.work.sort(byTime);
    robot.trips = run.shares ? sharedTrips(run, robot) : robot.trips.sort(byTime);
    const unsure = robot.trips.filter((trip) => !run.shares || trip.next?.status === "silent");
    robot.work = robot.work.concat(unsure.flatMap((trip) => unreportedWork(robot, trip))).sort(byTime);
    for (const stint of robot.work) stint.task.work.push(stint);
  }
  for (const task of run.tasks.values()) task.work.sort(byTime);
}

/** Returns the ids of the robots that have worked on a task by a time, in the order in which they began. */
const workersOf = (task, time = Infinity) => [
  ...new Set(task.work.filter((stint) => stint.start <= time).map((stint) => stint.robot)),
];

/** Returns the stint that ended a task's wait, if any. On a route, one that was broken off has to be done anew. */
function decisiveStint({ record }, { work, state }) {
  if (record.kind !== "routes") return work[0];
  const last = work.at(-1);
  const stands = hasEnded(state) || (state === "running" && last?.end >= record.end);
  return work.find((stint) => stint.outcome === "completed") ?? (stands ? last : undefined);
}

/** Returns the time from which a task could be started, and that at which its wait ended or else the run does. */
function waitOf(run, task) {
  const start = Math.max(task.announce_at ?? 0, task.earliest ?? 0);
  const end = decisiveStint(run, task)?.start ?? (hasEnded(task.state) ? task.history.at(-1).at : undefined);
  return { start, end: Math.max(end ?? run.end, start), isOver: end !== undefined };
}
