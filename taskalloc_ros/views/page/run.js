// A run record, and what it says of any moment.

const STATES = ["open", "assigned", "running", "completed", "dropped", "cancelled", "failed"];
const COLOURS = 8;
const RUNAWAY = 10; // times the largest first size, beyond which a fire is drawn no larger
const NEAR = 0.3; // metres within which a robot is at its task
const hasEnded = (state) => STATES.indexOf(state) > STATES.indexOf("running");

/** Returns the index of the last entry of a series that is not after the time, or -1. */
function indexAt(series, time, timeOf = (entry) => entry.at) {
  let [low, high] = [0, series.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (timeOf(series[middle]) <= time) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

const byTime = (a, b) => a.at - b.at;
const entryAt = (series, time) => series[indexAt(series, time)];
const between = (from, to, share) => from.map((value, axis) => value + (to[axis] - value) * share);

/** Returns the values of a series of [time, ...values] at a time, on a straight line between two entries. */
function valuesAt(series, time) {
  const index = indexAt(series, time, (entry) => entry[0]);
  const [before, after] = [series[Math.max(index, 0)], series[index + 1]];
  if (index < 0 || !after) return before.slice(1);
  return between(before, after, (time - before[0]) / (after[0] - before[0])).slice(1);
}

/** Returns each entry of a history with its `start` and `end`. */
const spansOf = (history, end) =>
  history.map((entry, index) => ({ ...entry, start: entry.at, end: history[index + 1]?.at ?? end }));

/** Returns a task's executions, less those of which only the start is known. */
const reportedWork = (task) =>
  task.executions.filter((stint) => stint.outcome !== "unfinished" || stint.end > stint.start);

/** A robot reports its work when that is over, and a dead one never does. Its track tells when it began. */
function unreportedWork({ id, track, history }, { task, start, end: given }) {
  const end = Math.min(given, history.find((entry) => entry.at > start && entry.status !== "alive")?.at ?? given);
  if (reportedWork(task).some((stint) => stint.robot === id && stint.start <= given && stint.end >= start)) return [];
  const isThere = ([, ...place]) => task.area || task.camera || metresBetween(place, task.position) < NEAR;
  const before = indexAt(track, start, (fix) => fix[0]);
  const arrival = track.slice(Math.max(before, 0)).find(isThere);
  const at = Math.max(arrival?.[0] ?? Infinity, start, task.earliest ?? 0);
  return at <= end ? [{ task, at, start: at, end, outcome: "unreported" }] : [];
}

/** Returns the spans in which a robot drives to a charger, or to a station for a task that it does not hold yet. */
function approachesOf({ track, history }) {
  const spans = [];
  for (const [index, [end, ...to]] of track.entries()) {
    const [start, ...from] = track[index - 1] ?? [end, ...to];
    const { task, plan, aboard, charges_at: charger } = entryAt(history, (start + end) / 2) ?? {};
    if (from.join() === to.join() || task || aboard || !(charger || plan?.length)) continue;
    if (spans.at(-1)?.end === start) spans.at(-1).end = end;
    else spans.push({ start, end });
  }
  return spans;
}

class Run {
  constructor(record) {
    this.record = withLevels(record);
    this.floors = record.floors?.length > 1 ? record.floors : []; // the page names no floor if there is only one
    this.building = buildingOf(record);
    this.end = record.end;
    this.shares = ["incidents", "growth"].includes(record.kind);
    this.tasks = new Map(record.tasks.map((task) => [task.id, Object.assign(task, { visits: visitsOf(task) })]));
    this.places = new Map((record.places ?? []).map((place) => [place.id, place]));
    const stations = [...this.places.values()].filter((place) => place.slots);
    this.stations = new Set(stations.map((place) => place.position.join()));
    this.robots = new Map(
      record.robots.map((robot, index) => [
        robot.id,
        { ...robot, colour: `c${index % COLOURS}`, work: [], trips: [], stays: [] },
      ]),
    );
    for (const stay of record.charges ?? []) this.robots.get(stay.robot)?.stays.push(stay);
    for (const task of this.tasks.values()) {
      for (const stint of reportedWork(task)) {
        this.robots.get(stint.robot)?.work.push({ ...stint, at: stint.start, task });
      }
      for (const span of this.shares ? [] : spansOf(task.history, this.end)) {
        if (span.state === "running") this.robots.get(span.robot)?.trips.push({ ...span, task });
      }
    }
    for (const robot of this.robots.values()) {
      robot.work.sort(byTime);
      robot.approaches = stations.length ? approachesOf(robot) : [];
      robot.trips = this.shares ? this.sharedTrips(robot) : robot.trips.sort(byTime);
      const unsure = robot.trips.filter((trip) => !this.shares || trip.next?.status === "silent");
      robot.work = robot.work.concat(unsure.flatMap((trip) => unreportedWork(robot, trip))).sort(byTime);
    }
    const lengths = record.tasks.flatMap((task) => task.executions.map((stint) => stint.end - stint.start));
    const durations = record.tasks.map((task) => task.duration);
    const usual = (durations.some(Boolean) ? durations : lengths).filter(Boolean).sort((a, b) => a - b);
    this.usualWork = usual[usual.length >> 1] ?? Infinity;
    const sizes = record.tasks.map((task) => task.sizes?.map(([, size]) => size) ?? []).filter((each) => each.length);
    this.largest = Math.min(greatest(sizes.flat()), RUNAWAY * greatest(sizes.map(([first]) => first)));
  }

  /** Where robots share tasks, a task's history names only one of them. An instant run has only their work. */
  sharedTrips({ history, work }) {
    if (!history.some((entry) => entry.task)) {
      return work.map((stint, index) => {
        const start = Math.max(work[index - 1]?.end ?? 0, stint.task.announce_at ?? 0);
        return { ...stint, at: start, start };
      });
    }
    const gist = (entry) => entry?.status === "alive" && entry.task;
    const changes = history.filter((entry, index) => gist(entry) !== gist(history[index - 1]));
    return spansOf(changes, this.end)
      .map((span, index) => ({ ...span, task: this.tasks.get(gist(span)), next: changes[index + 1] }))
      .filter((trip) => trip.task);
  }

  /** Returns how the robots, and the tasks that have been announced, stand at a time; both by their ids. */
  at(time) {
    const tasks = new Map();
    for (const task of this.tasks.values()) {
      if ((task.announce_at ?? 0) > time) continue;
      const change = entryAt(task.history, time) ?? { state: "open", robot: "", reason: "" };
      const size = task.sizes?.length && change.state !== "completed" ? valuesAt(task.sizes, time)[0] : undefined;
      tasks.set(task.id, { task, change, state: change.state, crew: [], size });
    }
    const isLive = (id) => tasks.has(id) && !hasEnded(tasks.get(id).state);
    const during = (series) => {
      const span = entryAt(series, time);
      const lasts = span && (time < span.end || (span.end >= this.end && span.outcome !== "completed"));
      return lasts && isLive(span.task.id) ? span : undefined;
    };
    const robots = new Map();
    for (const robot of this.robots.values()) {
      const activity = entryAt(robot.history, time) ?? {};
      const { status = "silent", plan = [], way } = activity;
      // A robot with a capacity may have several tasks in hand, and only its own word says which it attends to.
      const own = (series) => (robot.capacity ? series.filter((span) => span.task.id === activity.task) : series);
      const [stint, trip] = [during(own(robot.work)), during(own(robot.trips))];
      const task = (stint ?? trip)?.task;
      const links = entryAt(robot.links, time)?.to ?? [];
      const now = {
        robot,
        status,
        task,
        trip,
        way,
        links,
        isThere: Boolean(stint),
        place: valuesAt(robot.track, time),
        ride: rideOf(this, robot, time),
        time,
        activity,
        aboard: (activity.aboard ?? []).map((id) => this.tasks.get(id)).filter(Boolean),
        charge: robot.charge && valuesAt(robot.charge, time)[0],
        waitsFor: activity.waits_for,
        chargesAt: activity.charges_at,
        isCharging: activity.charging,
      };
      now.plan = plan.filter((stop) => isLive(stop.task) && stop.task !== task?.id);
      robots.set(robot.id, now);
      const isHeld = ({ id }) => tasks.get(id)?.state === "running" && tasks.get(id).change.robot === robot.id;
      const begun = (activity.visits ?? []).filter((visit) => visit.number).map((visit) => this.tasks.get(visit.task));
      const others = [...now.aboard, ...begun].filter((each) => each && isHeld(each));
      now.inHand = new Set([task, ...others].filter(Boolean));
      for (const { id } of status === "alive" ? now.inHand : []) {
        Object.assign(tasks.get(id), { state: "running" }).crew.push(now);
      }
    }
    for (const now of robots.values()) {
      const isLeft = ({ state, change }) =>
        change.robot === now.robot.id || (now.status === "alive" && (this.shares || state === "open"));
      now.plan = now.plan.filter((stop) => isLeft(tasks.get(stop.task)) && !now.inHand.has(this.tasks.get(stop.task)));
      now.visits = this.visitsLeft(now);
      // A robot names no task until it has its slot, so the drive to a station shows only in its next visit.
      const [next] = now.visits;
      if (!now.activity.task && !now.task && this.stations.has(next?.position.join())) now.approach = next;
    }
    return { time, tasks, robots, closures: closuresAt(this.record, time) };
  }

  /** Returns the visits that a robot has still to make, in order. */
  visitsLeft(now) {
    const { robot, activity, inHand, plan, waitsFor, task, trip, time } = now;
    const awaited = waitsFor && this.tasks.get(activity.task);
    const tasks = new Set([...inHand, awaited, ...plan.map((stop) => this.tasks.get(stop.task))].filter(Boolean));
    const listed = activity.visits?.map((visit) => this.tasks.get(visit.task)?.visits[visit.number]);
    const visits = listed?.filter((visit) => tasks.has(visit?.task)) ?? [...tasks].flatMap((each) => each.visits);
    // A robot that does a delivery as one goal does not say when it leaves the pick-up.
    const stint = task?.dropoff && visits[0] === task.visits[0] && entryAt(robot.work, time);
    const hasLoaded = stint?.task === task && stint?.start >= trip?.start && time > stint.start + (task.duration ?? 0);
    return hasLoaded && !isAt(now, visits[0]) ? visits.slice(1) : visits;
  }
}
