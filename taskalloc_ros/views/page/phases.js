// Divides each robot's time into phases, for the timeline and the summary.

const CRAWL = 0.02; // metres a second, below which a robot stands still and only its measured position moves

/** Returns whether a robot drives on the leg of its track from this index. A live one goes on as it last did. */
function isDriving({ isLive }, track, index) {
  const first = isLive ? Math.min(index, track.length - 2) : index;
  const [from, to] = [track[first], track[first + 1]];
  return Boolean(from && to) && metresBetween(from.slice(1), to.slice(1)) > CRAWL * (to[0] - from[0]);
}

const hasErrand = ({ task, plan, aboard, waits_for: station, charges_at: charger }) =>
  Boolean(task || plan?.length || aboard || station || charger);

/** Returns a function that says whether any of some spans holds, for times that never go back. */
function coverOf(spans) {
  let [next, until] = [0, -Infinity];
  return (time) => {
    while (spans[next]?.start <= time) until = Math.max(until, spans[next++].end);
    return time < until;
  };
}

/**
 * Returns the spans of a robot's time, each with its `phase`: silent, carrying, travel, home, charging, queued, work or
 * idle. A camera or a robot in a diagram has no track to show its travel, and travels while it holds a task.
 */
function phasesOf(run, robot) {
  const { track, history, work, trips, stays } = robot;
  const bounds = [...work, ...trips, ...stays].flatMap(({ start, end }) => [start, end]);
  const times = Float64Array.from([
    ...track.map(([at]) => at),
    ...history.map(({ at }) => at),
    ...bounds,
    run.end,
  ]).sort();
  const [works, holds, charges] = [work, trips, stays].map(coverOf);
  const legs = track.map((_, index) => isDriving(run, track, index));
  const hasTrack = run.record.kind === "routes" || legs.includes(true);
  const phaseAt = (time) => {
    const activity = entryAt(history, time);
    if (!activity || isDown(activity)) return "silent";
    if (legs[indexAt(track, time, (fix) => fix[0])]) {
      if (activity.aboard) return "carrying";
      if (works(time)) return entryAt(work, time).task.dropoff ? "carrying" : "travel";
      return robot.home && !hasErrand(activity) ? "home" : "travel";
    }
    if (activity.charging || charges(time)) return "charging";
    if (activity.waits_for) return "queued";
    if (works(time)) return "work";
    return !hasTrack && holds(time) ? "travel" : "idle";
  };
  const spans = [];
  for (let index = 1; index < times.length; index++) {
    const [start, end] = [Math.max(times[index - 1], history[0]?.at ?? 0), Math.min(times[index], run.end)];
    if (end <= start) continue;
    const phase = phaseAt((start + end) / 2);
    if (spans.at(-1)?.phase === phase) spans.at(-1).end = end;
    else spans.push({ start, end, phase });
  }
  return spans;
}

/** Returns the metres that a robot has driven. A ride in a lift adds none. */
const distanceOf = ({ track }) =>
  track.reduce(
    (sum, [, x, y], index) => sum + (index && Math.hypot(x - track[index - 1][1], y - track[index - 1][2])),
    0,
  );
