// The graphs of a run record, sorted by floor for drawing; and the closures of its lanes and lifts.

const IN_CABIN = 2; // metres from a lift's vertex within which a robot between two floors is in that lift
const buildings = new WeakMap(); // a live page is sent the graphs once, and a new record twice a second

function buildingOf({ graphs = [] }) {
  if (!buildings.has(graphs)) buildings.set(graphs, new Building(graphs));
  return buildings.get(graphs);
}

/** Returns the lines of some lanes, each with `from`, `to` and `isOneWay`. Two opposite lanes make one line. */
function linesOf(vertices, lanes) {
  const pairs = new Map(lanes.map(([from, to]) => [from * vertices.length + to, [from, to]]));
  return [...pairs.values()].flatMap(([from, to]) => {
    const isOneWay = !pairs.has(to * vertices.length + from);
    const isDrawn = (isOneWay || from < to) && vertices[from] && vertices[to];
    return isDrawn ? [{ from: vertices[from], to: vertices[to], isOneWay }] : [];
  });
}

class Building {
  constructor(graphs) {
    this.graphs = graphs.map((graph) => ({ ...graph, lines: linesOf(graph.vertices, graph.lanes) }));
    this.hasOneWay = this.graphs.some(({ lines }) => lines.some((line) => line.isOneWay));
    const cabins = graphs.flatMap(({ lifts, vertices }) =>
      lifts.flatMap(({ name, vertices: own }) => own.map((vertex) => ({ name, position: vertices[vertex] }))),
    );
    // Several graphs may use one lift, which is marked once on each floor.
    const distinct = new Map(cabins.filter((c) => c.position).map((c) => [`${floorAt(c.position)} ${c.name}`, c]));
    this.cabins = [...distinct.values()];
    const vertices = graphs.flatMap((graph) => graph.vertices);
    const { left, right, bottom, top } = boundsOf(vertices);
    this.corners = vertices.length
      ? [
          [left, bottom],
          [right, top],
        ]
      : [];
  }

  liftNear([x, y]) {
    const metres = ({ position }) => Math.hypot(position[0] - x, position[1] - y);
    return this.cabins.filter((cabin) => metres(cabin) < IN_CABIN).sort((a, b) => metres(a) - metres(b))[0]?.name;
  }

  /** Returns the lines of all the lanes that some closures close. */
  linesClosedBy(closures) {
    const closed = closures.flatMap((closure) => closure.lanes ?? []);
    return this.graphs.flatMap(({ vertices, lanes }, number) => {
      const own = closed.filter(([graph, lane]) => graph === number && lanes[lane]).map(([, lane]) => lanes[lane]);
      return linesOf(vertices, own);
    });
  }
}

const closuresAt = ({ closures = [] }, time) =>
  closures.filter(({ start, end = Infinity }) => start <= time && time < end);

/** Lists each closing and opening. */
function showClosures(run, moment) {
  const { closures = [] } = run.record;
  byId("closures-card").hidden = !closures.length;
  const events = closures.flatMap((closure) => {
    const [line] = run.floors.length ? run.building.linesClosedBy([closure]) : [];
    const what = closure.what + (line ? `, on ${run.floors[floorAt(line.from)]}` : "");
    return [
      [closure.start, `closed ${what}`],
      [closure.end ?? Infinity, `opened ${what}`],
    ];
  });
  const count = moment.closures.length;
  draw(byId("closed"), count ? `${count} now` : "None now");
  byId("closed").className = count ? "shut" : "faint";
  draw(byId("closures"), storyOf(run, events, moment.time, MOST_ROWS / 2));
}
