// What the map draws between robots, and between cameras and their areas.

const MOST_LINKS = 600; // more would hide the map, so only a chosen robot's are drawn then
const AREA = 19; // pixels of radius

/** Draws the links between robots that are alive. */
function linksOf(shown, choice) {
  const robots = new Map(shown.map((each) => [each.robot.id, each]));
  const alive = shown.filter((each) => each.status === "alive");
  const ends = (each) => (Array.isArray(each.links) ? each.links.map((id) => robots.get(id)) : alive);
  const isCrowded = alive.reduce((sum, each) => sum + ends(each).length / 2, 0) > MOST_LINKS;
  const lines = (isCrowded ? alive.filter((each) => each.robot.id === choice.robot) : alive).flatMap((each) =>
    ends(each)
      .filter((other) => other?.status === "alive" && (isCrowded || each.robot.id < other.robot.id))
      .map((other) => polyline([each.spot, other.spot])),
  );
  return h("path", { class: classes("links", lines.length > 12 && "many"), d: lines.join("") });
}

/** Draws a beam from each camera to each of its areas, and a strong one to the area that it watches. */
function beamsOf(map, { areas }, robots, choice) {
  const alive = robots.filter((each) => each.isRunning);
  const watched = new Set(alive.map((each) => each.task?.area));
  const beams = alive.flatMap(({ robot, spot, task }) =>
    robot.areas.map((area) => {
      const [x, y] = map.project(areas.get(area));
      const [dx, dy] = onCircle(Math.atan2(y - spot[1], spot[0] - x) / (2 * Math.PI), AREA);
      const look = classes("beam", robot.colour, task?.area === area && "watching");
      const opacity = choice.robot && choice.robot !== robot.id ? 0.3 : undefined;
      return h("path", { class: look, opacity, d: `${polyline([spot, [x + dx, y + dy], [x - dx, y - dy]])}Z` });
    }),
  );
  const discs = [...areas].map(([name, place]) => {
    const [[x, y], text] = [map.project(place), shorten(name, 12)];
    map.reserved.push({ x, y, across: (text.length * CHARACTER) / 2, down: LINE / 2 });
    return [
      h("circle", { class: classes("area", watched.has(name) && "watched"), cx: x, cy: y, r: AREA }),
      h("text", { class: "label", x, y: y + 4 }, text),
    ];
  });
  return [beams, discs];
}
