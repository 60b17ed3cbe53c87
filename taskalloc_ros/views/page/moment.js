// What a run says of one moment.

/** Returns how the robots, and the tasks that have been announced, stand at a time; both by their ids. */
function momentOf(run, time) {
  const tasks = new Map();
  for (const task of run.tasks.values()) {
    if ((task.announce_at ?? 0) > time) continue;
    const change = entryAt(task.history, time) ?? { state: "open", robot: "", reason: "" };
    const size = task.sizes?.length && change.state !== "completed" ? valuesAt(task.sizes, time)[0] : undefined;
    tasks.set(task.id, { task, change, state: change.state, crew: [], size });
  }
  const pauses = spansAt(run.record.pauses, time, run.end);
  const moment = { time, tasks, robots: new Map(), closures: closuresAt(run.record, time), pauses };
  moment.isPaused = pauses.some((pause) => !pause.robot);
  for (const robot of run.robots.values()) {
    const now = robotAt(run, moment, robot);
    moment.robots.set(robot.id, now);
    for (const { id } of now.isRunning ? now.inHand : [])
      Object.assign(tasks.get(id), { state: "running" }).crew.push(now);
  }
  for (const now of moment.robots.values()) lookAhead(run, moment, now);
  return moment;
}

function robotAt(run, { time, tasks, pauses }, robot) {
  const isLive = (id) => tasks.has(id) && !hasEnded(tasks.get(id).state);
  const activity = entryAt(robot.history, time) ?? {};
  const during = (series) => {
    // A robot with a capacity may have several tasks in hand, and only its own word says which it attends to.
    const span = entryAt(robot.capacity ? series.filter((each) => each.task.id === activity.task) : series, time);
    const lasts = span && (time < span.end || (span.end >= run.end && span.outcome !== "completed"));
    return lasts && isLive(span.task.id) ? span : undefined;
  };
  const { status = "silent", plan = [], way } = activity;
  const [stint, trip] = [during(robot.work), during(robot.trips)];
  const task = (stint ?? trip)?.task;
  const aboard = (activity.aboard ?? []).map((id) => run.tasks.get(id)).filter(Boolean);
  const isHeld = ({ id }) => tasks.get(id)?.state === "running" && tasks.get(id).change.robot === robot.id;
  const begun = (activity.visits ?? []).filter((visit) => visit.number).map((visit) => run.tasks.get(visit.task));
  const leg = indexAt(robot.track, time, (fix) => fix[0]);
  return {
    ...{ robot, status, task, trip, way, time, activity, aboard },
    isRunning: status === "alive" || Boolean(activity.unheard),
    isPaused: pauses.some((pause) => (pause.robot ?? robot.id) === robot.id),
    isThere: Boolean(stint),
    isDriving: isDriving(run, robot.track, leg),
    links: entryAt(robot.links, time)?.to ?? [],
    place: valuesAt(robot.track, time),
    ride: rideOf(run, robot, time),
    charge: robot.charge && valuesAt(robot.charge, time)[0],
    waitsFor: activity.waits_for,
    chargesAt: activity.charges_at,
    isCharging: activity.charging,
    plan: plan.filter((stop) => isLive(stop.task) && stop.task !== task?.id),
    inHand: new Set([task, ...[...aboard, ...begun].filter((each) => each && isHeld(each))].filter(Boolean)),
  };
}

/** Keeps of a robot's plan what no other robot has taken, and adds its `visits` and what it does about the next. */
function lookAhead(run, { tasks, closures }, now) {
  const isLeft = ({ state, change }) =>
    change.robot === now.robot.id || (now.status === "alive" && (run.shares || state === "open"));
  now.plan = now.plan.filter((stop) => isLeft(tasks.get(stop.task)) && !now.inHand.has(run.tasks.get(stop.task)));
  now.visits = visitsLeft(run, now);
  const onward = now.visits.filter((visit) => visit.number && now.inHand.has(visit.task));
  // A way leaves out the visits that closures have cut off.
  if (closures.length && now.way && !now.activity.task)
    now.barred = onward.find(({ position }) => !passes(now.way, position));
  // A robot names no task until it has its slot, so the drive to a station shows only in its next visit.
  const [next] = now.visits;
  if (!now.activity.task && !now.task && run.stations.has(next?.position.join())) now.approach = next;
}

/** Returns the visits that a robot has still to make, in order. */
function visitsLeft(run, now) {
  const { robot, activity, inHand, plan, waitsFor, task, trip, time } = now;
  const awaited = waitsFor && run.tasks.get(activity.task);
  const tasks = new Set([...inHand, awaited, ...plan.map((stop) => run.tasks.get(stop.task))].filter(Boolean));
  const listed = activity.visits?.map((visit) => run.tasks.get(visit.task)?.visits[visit.number]);
  const visits = listed?.filter((visit) => tasks.has(visit?.task)) ?? [...tasks].flatMap((each) => each.visits);
  // A robot that does a delivery as one goal does not say when it leaves the pick-up.
  const stint = task?.dropoff && visits[0] === task.visits[0] && entryAt(robot.work, time);
  const hasLoaded = stint?.task === task && stint?.start >= trip?.start && time > stint.start + (task.duration ?? 0);
  return hasLoaded && !isAt(now, visits[0]) ? visits.slice(1) : visits;
}
