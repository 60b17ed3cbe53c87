// Where things are drawn. Cameras and fires need have no positions, and are then laid out as a diagram.

const onCircle = (turns, radius = 1) => [
  radius * Math.sin(2 * Math.PI * turns),
  radius * Math.cos(2 * Math.PI * turns),
];
const areAlike = (points) => points.every(([x, y]) => x === points[0][0] && y === points[0][1]);

function boundsOf(points) {
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
  const least = (values) =>
    -greatest(
      values.map((value) => -value),
      -Infinity,
    );
  return { left: least(xs), right: greatest(xs, -Infinity), bottom: least(ys), top: greatest(ys, -Infinity) };
}

/** Returns the `bounds` of a run, its `areas`, and functions for the place of a `task` and of a `robot` at a time. */
function layOut(run) {
  const { kind, robots, tasks, map } = run.record;
  if (kind === "cameras") return layOutCameras(robots);
  const isSite = Boolean(map) || robots.every((robot) => "graph" in robot);
  const isGivenUp = ({ state, work }) => hasEnded(state) && state !== "completed" && !work.length;
  const positionsOf = (some) => some.flatMap((task) => task.visits.map((visit) => visit.position));
  const sure = [
    ...robots.flatMap(({ track, home }) => [track[0].slice(1), home ?? track[0].slice(1)]),
    ...[...run.places.values()].map((place) => place.position),
    ...(map ? cornersOf(map) : []),
    ...run.building.corners,
    ...(isSite ? [] : positionsOf(tasks.filter((task) => !isGivenUp(task)))),
  ];
  const others = [...positionsOf(tasks), ...robots.flatMap(({ track }) => track.map((fix) => fix.slice(1)))];
  const points = sure.concat(nearTo(sure, others, isSite ? 0.5 : 2));
  if (kind === "growth" && areAlike(points)) return layOutFires(tasks);
  return { bounds: boundsOf(points), areas: new Map(), task: (task) => task.position, robot: (now) => now.place };
}

/** Keeps the positions within so many `widths` of a site, since one mistyped task would shrink it to a speck. */
function nearTo(site, positions, widths) {
  const { left, right, bottom, top } = boundsOf(site);
  const margin = Math.max(right - left, top - bottom, 20) * widths;
  return positions.filter(([x, y]) => Math.max(left - x, x - right, bottom - y, y - top) <= margin);
}

/** Returns bounds that also hold these places, at which robots may be that have set out for a mistyped one. */
const widened = ({ left, right, bottom, top }, places) => boundsOf([[left, bottom], [right, top], ...places]);

function cornersOf({ origin: [x, y, yaw], size: [width, height] }) {
  const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
  return [0, width].flatMap((u) => [0, height].map((v) => [x + u * cos - v * sin, y + u * sin + v * cos]));
}

/** The fires stand in a ring, and the robots set out from its middle. */
function layOutFires(tasks) {
  const places = new Map(tasks.map((task, index) => [task.id, onCircle((index + 0.5) / tasks.length)]));
  const robot = ({ robot: { work }, task, isThere, trip }, time) => {
    const last = indexAt(work, time);
    const from = places.get(work[last]?.task.id) ?? [0, 0];
    if (!task || isThere) return from;
    const [left, arrives] = [Math.max(trip.start, work[last]?.end ?? 0), work[last + 1]?.start];
    return between(from, places.get(task.id), arrives > left ? clamp((time - left) / (arrives - left), 0, 1) : 0.5);
  };
  const bounds = { left: -1, right: 1, bottom: -1, top: 1 };
  return { isDiagram: true, bounds, areas: new Map(), task: (task) => places.get(task.id), robot };
}

const relaxed = { key: "", layout: null }; // a live page would otherwise work it out twice a second

/** An area settles among the cameras that cover it. So do the cameras, unless they have positions. */
function layOutCameras(robots) {
  const key = JSON.stringify(robots.map((robot) => [robot.id, robot.areas, robot.track[0].slice(1)]));
  if (key === relaxed.key) return relaxed.layout;
  const given = robots.map((robot) => robot.track[0].slice(1));
  const isDiagram = areAlike(given);
  const cameras = new Map(robots.map((robot, i) => [robot.id, isDiagram ? onCircle(i / robots.length) : given[i]]));
  const { left, right, bottom, top } = boundsOf([...cameras.values()]);
  const names = [...new Set(robots.flatMap((robot) => robot.areas))];
  const gap = (Math.max(right - left, top - bottom) || 1) / Math.sqrt(robots.length + names.length);
  const areas = new Map();
  const springs = [];
  for (const robot of robots) {
    for (const area of robot.areas) {
      const [camera, nudge] = [cameras.get(robot.id), onCircle(areas.size * 0.382, gap)];
      if (!areas.has(area)) areas.set(area, [camera[0] + nudge[0], camera[1] + nudge[1]]);
      springs.push([camera, areas.get(area)]);
    }
  }
  const points = [...areas.values(), ...cameras.values()];
  relax(points, isDiagram ? points.length : areas.size, springs, gap);
  const layout = {
    isDiagram,
    bounds: boundsOf(points),
    areas,
    task: (task) => areas.get(task.area) ?? cameras.get(task.camera) ?? points[0],
    robot: (now) => cameras.get(now.robot.id),
  };
  return Object.assign(relaxed, { key, layout }).layout;
}

/** Moves the first so many points, by Fruchterman and Reingold's forces, until they are about a `gap` apart. */
function relax(points, movable, springs, gap) {
  const rounds = Math.round(clamp(2e7 / points.length ** 2, 2, 400));
  for (let round = rounds; round > 0; round--) {
    const forces = new Map(points.map((point) => [point, [0, 0]]));
    const push = (point, other, strength) => {
      const [x, y] = [point[0] - other[0], point[1] - other[1]];
      const [force, scale] = [forces.get(point), strength(Math.sqrt(x * x + y * y) / gap || 1)];
      force[0] += x * scale;
      force[1] += y * scale;
    };
    const [repel, pull] = [(far) => (far < 4 ? 1 / far ** 2 : 0), (far) => -far];
    for (const point of points) for (const other of points) push(point, other, repel);
    for (const [a, b] of springs)
      for (const ends of [
        [a, b],
        [b, a],
      ])
        push(...ends, pull);
    for (const point of points.slice(0, movable)) {
      const force = forces.get(point);
      const share = Math.min(1, (gap * round) / rounds / (Math.hypot(...force) || 1));
      point[0] += force[0] * share;
      point[1] += force[1] * share;
    }
  }
}
