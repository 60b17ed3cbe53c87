// What the map draws of lanes and lifts, in pixels. A graph is two paths, however many lanes it has.

const LANE_COLOURS = 4;
const ARROW = 4; // pixels from an arrowhead's middle to its tip
const ARROW_GAP = 26; // pixels of the squares in each of which a graph has at most one arrowhead
const LEAST_ARROWED = 5; // pixels of length, below which a lane's direction is shown only when zoomed in
const SPARE = 150; // pixels round the view in which lanes are drawn too, so that a short pan only moves them
const laneColour = (number) => `g${number % LANE_COLOURS}`;

/** Returns a line's ends in pixels, if it is on the floor and may be in view. */
function inPixels({ project, width, height }, floor, { from, to, isOneWay }) {
  if (floorAt(from) !== floor) return [];
  const [a, b] = [project(from), project(to)];
  const isOut = (axis, size) => Math.max(a[axis], b[axis]) < -SPARE || Math.min(a[axis], b[axis]) > size + SPARE;
  return isOut(0, width) || isOut(1, height) ? [] : [{ a, b, isOneWay, length: Math.hypot(b[0] - a[0], b[1] - a[1]) }];
}

/** Returns the path of an arrowhead that is a share of the way along a line. */
function arrowhead({ a, b, length }, share) {
  const [x, y] = between(a, b, share);
  const [dx, dy] = [0, 1].map((axis) => ((b[axis] - a[axis]) / (length || 1)) * ARROW);
  const barb = (side) => [x - dx / 2 + side * dy, y - dy / 2 - side * dx];
  return polyline([barb(1), [x + dx, y + dy], barb(-1)]);
}

/** Returns the arrowheads of the one-way lines, thinned out where those are dense. */
function arrowheads(lines, share) {
  const cells = new Map();
  for (const line of lines) {
    if (!line.isOneWay || line.length < LEAST_ARROWED) continue;
    const cell = between(line.a, line.b, share).map((pixels) => Math.floor(pixels / ARROW_GAP));
    cells.set(line.length < ARROW_GAP ? cell.join() : line, line);
  }
  return [...cells.values()].map((line) => arrowhead(line, share)).join("");
}

const drawnLanes = { building: null, key: "", origin: [0, 0], paths: null };

/** Draws the lanes of one floor. Their paths are kept until the floor or the zoom changes, or the map is panned far. */
function laneLayer(map, building, floor) {
  const [key, origin] = [[floor, map.width, map.height, map.scale].join(), map.project([0, 0])];
  const moved = () => origin.map((pixels, axis) => pixels - drawnLanes.origin[axis]);
  if (drawnLanes.building !== building || drawnLanes.key !== key || Math.hypot(...moved()) > SPARE) {
    Object.assign(drawnLanes, { building, key, origin, paths: lanePaths(map, building, floor) });
  }
  return h("g", { class: "graphs", transform: `translate(${moved()})` }, drawnLanes.paths);
}

/** Each graph is narrower than the one before, so that all show where they overlap. The arrowheads lie on top. */
function lanePaths(map, building, floor) {
  const count = building.graphs.length;
  const graphs = building.graphs.map((graph, number) => {
    const lines = graph.lines.flatMap((line) => inPixels(map, floor, line));
    const usual = lines.reduce((sum, line) => sum + line.length, 0) / (lines.length || 1);
    const width = clamp(usual / 20, 0.25, 1) * (3 + Math.min(4, 9 / count) * (count - 1 - number));
    const [look, d] = [laneColour(number), lines.map(({ a, b }) => polyline([a, b])).join("")];
    return [
      h("path", { class: `lanes ${look}`, d, "stroke-width": width.toFixed(1) }),
      h("path", { class: `arrows ${look}`, d: arrowheads(lines, 0.35 + (0.3 * (number + 0.5)) / count) }),
    ];
  });
  return [0, 1].map((part) => graphs.map((paths) => paths[part]));
}

/** Draws the closed lanes, each with a no-entry sign. One that is closed in one direction also has that arrowhead. */
function closedLanes(map, building, closures, floor) {
  const lines = building.linesClosedBy(closures).flatMap((line) => inPixels(map, floor, line));
  const signs = new Map(lines.map(({ a, b }) => between(a, b, 0.5)).map((spot) => [cellOf({ spot }), spot]));
  return (
    lines.length > 0 && [
      h("path", { class: "closed-lanes shut", d: lines.map(({ a, b }) => polyline([a, b])).join("") }),
      h("path", { class: "arrows shut", d: arrowheads(lines, 0.8) }),
      [...signs.values()].map((spot) => shape("closed", { transform: `translate(${spot}) scale(0.8)` })),
    ]
  );
}

/** Returns the lifts of a floor, each with its `name`, its `spot` and whether it `isClosed`. */
const liftsOn = (map, { cabins }, closures, floor) =>
  cabins
    .filter(({ position }) => floorAt(position) === floor)
    .map(({ name, position }) => ({
      name,
      spot: map.project(position),
      isClosed: closures.some((closure) => closure.lift === name),
    }));

function liftMark({ name, spot, isClosed }, size) {
  return h("g", { key: name, "data-lift": name, class: isClosed ? "shut" : "faint", transform: `translate(${spot})` }, [
    h("title", {}, `${name}: ${isClosed ? "closed lift" : "lift"}`),
    shape("lift", { class: "", transform: `scale(${1.4 * Math.max(size, 0.7)})` }),
    isClosed && shape("closed", { transform: `translate(${11 * size} ${-11 * size}) scale(0.75)` }),
  ]);
}

/** Returns the entries of the map's key. Several graphs go by their names. */
function buildingKeys({ building: { graphs, hasOneWay, cabins }, record }) {
  const nameOf = (graph) => (graphs.length > 1 ? shorten(graph.name, 24) : "lane");
  return [
    graphs.map((graph, number) => h("li", {}, icon("lane", laneColour(number)), nameOf(graph))),
    hasOneWay && keyEntry("one-way"),
    cabins.length > 0 && keyEntry("lift"),
    record.closures?.length > 0 && keyEntry("closed"),
  ];
}
