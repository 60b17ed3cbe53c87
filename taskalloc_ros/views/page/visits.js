// A task's visits, which are its position, its stops and its drop-off; and where its load is.

/** Returns a place's name or its coordinates; and its floor, if there are several. */
function nameOfPlace({ place, position: [x, y, level], floor }) {
  const name = place ?? [x, y].map((metres) => figure(metres).replaceAll(",", "")).join(", ");
  return level === undefined || !floor || name.endsWith(` ${floor}`) ? name : `${name} on ${floor}`;
}

/** Returns a task's visits in order. Each has its `task`, its `number`, a `purpose`, and the keys of a stop. */
function visitsOf(task) {
  const { place, floor, duration, earliest, deadline, heading, position, dropoff } = task;
  const last = dropoff && {
    place: task.dropoff_place,
    floor: task.dropoff_floor,
    duration: task.dropoff_duration,
    earliest: task.dropoff_earliest,
    deadline: task.dropoff_deadline,
    heading: task.dropoff_heading,
  };
  return [
    { place, floor, duration, earliest, deadline, heading, position, purpose: dropoff ? "pick-up" : "work" },
    ...(task.stops ?? []).map((stop) => ({ ...stop, purpose: "stop" })),
    ...(dropoff ? [{ ...last, position: dropoff, purpose: "drop-off" }] : []),
  ].map((visit, number) => Object.assign(visit, { task, number }));
}

const deadlinesOf = (task) => task.visits.map((visit) => visit.deadline).filter((time) => time !== undefined);
const isAt = ({ place }, { position }) => metresBetween(place, position) < NEAR;
const loadOf = ({ aboard }) => aboard.reduce((sum, task) => sum + (task.load ?? 1), 0);

/** Returns the visit after the first for which a robot is bound, if it is bound for one of this task's. */
function onwardVisit({ visits: [next] }, task) {
  return next?.number > 0 && next.task === task ? next : undefined;
}

/** Returns the ids of the tasks whose loads a robot has aboard when it is down at a time. */
function loadsLeftOn({ id, history, work }, time) {
  const lost = work.filter(
    ({ task, start, end, outcome }) =>
      task.load_aboard?.includes(id) &&
      outcome !== "completed" &&
      start <= time &&
      (end >= time || isDown(entryAt(history, end) ?? {})),
  );
  return [...new Set([...(entryAt(history, time)?.aboard ?? []), ...lost.map(({ task }) => task.id)])];
}

const loadWords = (ids) => ids.length > 0 && `${ids.length > 1 ? "loads" : "load"} aboard: ${listed(ids)}`;

/** Returns the robots that have a task's load aboard and will not deliver it, or not unless they come back. */
function strandedOn(moment, { task, crew }) {
  const began = (id) =>
    [...task.work, ...task.executions].some((stint) => stint.robot === id && stint.start <= moment.time);
  const hasLoad = ({ robot, aboard }) =>
    aboard.includes(task) || (task.load_aboard?.includes(robot.id) && began(robot.id));
  return [...moment.robots.values()].filter((each) => hasLoad(each) && !crew.includes(each));
}

/** Returns the ids in a task's `after` that have not completed. A live page lacks only tasks that ended long ago. */
const awaitedBy = (run, moment, task) =>
  (task.after ?? []).filter((id) => run.tasks.has(id) && moment.tasks.get(id)?.state !== "completed");
