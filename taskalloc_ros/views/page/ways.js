// What is left of a robot's way, which the record has only from the moment at which its plan last changed.

const ON_WAY = 0.05; // metres by which one part of a way may be farther from a robot than the nearest, and count too
const ON_LANE = 0.5; // the same on lanes, whose two directions may lie side by side

/** Returns the point of a line that is nearest to a place. */
function footOn(from, to, place) {
  const [whole, before, after] = [metresBetween(from, to), metresBetween(from, place), metresBetween(to, place)];
  return between(from, to, clamp((whole ** 2 + before ** 2 - after ** 2) / (2 * whole ** 2 || 1), 0, 1));
}

const passes = (way, place) =>
  way.some((corner, index) => metresBetween(footOn(corner, way[index + 1] ?? corner, place), place) < NEAR);

/** Returns the metres of a track between two times. */
function travelled(track, since, until) {
  const [first, last] = [since, until].map((time) => indexAt(track, time, (fix) => fix[0]) + 1);
  const corners = track.slice(first, last).map((fix) => fix.slice(1));
  const points = [valuesAt(track, since), ...corners, valuesAt(track, until)];
  return points.slice(1).reduce((sum, point, index) => sum + metresBetween(points[index], point), 0);
}

/**
 * Returns the corners of a way that lie ahead of a robot on it. Where it passes twice, that is the first time; but on
 * lanes, which often lead back the way they came, it is the time that best fits how far the robot has travelled.
 */
function restOf({ way, place, robot, activity, time }) {
  let metres = 0;
  const legs = way.slice(1).map((corner, index) => {
    const foot = footOn(way[index], corner, place);
    const along = metres + metresBetween(way[index], foot);
    metres += metresBetween(way[index], corner);
    return { index, along, off: metresBetween(foot, place) };
  });
  const hasLanes = "graph" in robot;
  const least = -greatest(
    legs.map(({ off }) => -off),
    -Infinity,
  );
  const near = legs.filter(({ off }) => off <= least + (hasLanes ? ON_LANE : ON_WAY));
  const driven = hasLanes ? travelled(robot.track, activity.at, time) : 0;
  const misfit = ({ along, off }) => Math.abs(along - driven) + off;
  const [leg] = hasLanes ? near.sort((a, b) => misfit(a) - misfit(b)) : near;
  return leg ? way.slice(leg.index + 1) : [];
}
