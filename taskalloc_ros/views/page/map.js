// The map. It is drawn in pixels, so that symbols and labels keep their size at any zoom.

const MOST_ENDED = 80; // of the tasks that have ended, the map shows the latest so many
const NARROW = 500; // pixels of width, below which places at full size would cover their rooms
const TIGHT = 15; // pixels to a metre, below which places at full size would cover the lanes between them
const ARC = 0.7; // of a circle, so that a crew leaves room for its task's name

class MapView {
  constructor(svg, redraw) {
    Object.assign(this, { svg, redraw, zoom: 1, shift: [0, 0], dragged: 0 });
    svg.addEventListener("pointerdown", () => (this.dragged = 0));
    svg.addEventListener("pointermove", ({ buttons, movementX, movementY }) => {
      if (buttons !== 1) return;
      this.dragged += Math.hypot(movementX, movementY);
      this.pan(movementX, movementY);
    });
    svg.addEventListener("click", (event) => this.dragged > 8 && event.stopImmediatePropagation());
    svg.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: [40, 0], ArrowRight: [-40, 0], ArrowUp: [0, 40], ArrowDown: [0, -40] }[event.key];
      if (!step || this.zoom === 1) return;
      event.preventDefault();
      this.pan(...step);
    });
  }

  pan(x, y) {
    const room = [this.svg.clientWidth, this.svg.clientHeight].map((side) => (side * (this.zoom - 1)) / 2);
    this.shift = [x, y].map((step, axis) => clamp(this.shift[axis] + step, -room[axis], room[axis]));
    this.redraw();
  }

  magnify(factor) {
    const before = this.zoom;
    this.zoom = clamp(before * factor, 1, 100);
    this.svg.classList.toggle("zoomed", this.zoom > 1);
    this.pan(...this.shift.map((offset) => offset * (this.zoom / before - 1)));
  }

  /** Sets `project`, from places to pixels, and its inverse `locate`. A diagram is stretched to fill the view.
   * What is drawn may add boxes to `reserved`, in which no name is put. */
  fit({ left, right, bottom, top }, isDiagram, margin) {
    const [width, height] = [this.svg.clientWidth, this.svg.clientHeight];
    const fits = [Math.max(width - 2 * margin, 1) / (right - left), Math.max(height - 2 * margin, 1) / (top - bottom)];
    const both = Math.min(...fits) < Infinity ? Math.min(...fits) : 10;
    const [across, up] = fits.map((own) => this.zoom * (isDiagram ? Math.min(own, 2.2 * both) : both));
    const x0 = width / 2 + this.shift[0] - (across * (left + right)) / 2;
    const y0 = height / 2 + this.shift[1] + (up * (bottom + top)) / 2;
    const project = ([x, y]) => [x0 + x * across, y0 - y * up];
    const locate = ([x, y]) => [(x - x0) / across, (y0 - y) / up];
    Object.assign(this, { width, height, scale: across, project, locate, reserved: [] });
  }

  isInView([x, y]) {
    return x > 0 && x < this.width && y > 0 && y < this.height;
  }

  /** Draws one floor. `places` has each robot's, by its id, and `marks` the positions in a form. */
  show(run, layout, moment, { places, choice, floor, marks }) {
    this.floor = floor;
    const isHere = (position) => floorAt(position) === floor;
    const widestFire = run.largest ? Math.min(this.svg.clientWidth / 18, 34) : 0;
    this.fit(
      widened(layout.bounds, places.values()),
      layout.isDiagram,
      marginOf(run, this.svg.clientWidth, widestFire),
    );
    const isCameras = run.record.kind === "cameras";
    const all = tasksOnMap(run, moment, choice).filter(({ task }) => isHere(task.position));
    const everyone = [...moment.robots.values()];
    const robots = everyone.filter((each) => isHere(each.place));
    const named = placesOn(this, run, floor);
    const lifts = liftsOn(this, run.building, moment.closures, floor);
    const count = Math.max(all.filter(({ task }) => !task.place).length + 3 * named.length + robots.length, 1);
    const room = Math.sqrt((this.width * this.height) / count) * this.zoom;
    const isTight = this.width * this.zoom < NARROW || (run.building.graphs.length > 0 && this.scale < TIGHT);
    const largest = named.length && isTight ? 0.7 : 1;
    const size = clamp(Math.round(room / 5) / 10, 0.45, largest);
    for (const each of all) {
      each.spot = this.project(layout.task(each.task));
      each.radius =
        8 * size +
        (each.size > 0 ? Math.min(room / 4, widestFire) * Math.sqrt(Math.min(each.size / run.largest, 1)) : 0);
    }
    const [tasks, notes] = queueUp(named, all, size, choice);
    for (const each of robots) each.spot = this.project(places.get(each.robot.id));
    const pins = marks.filter(({ position }) => isHere(position)).map((mark) => pinOf(this, mark));
    const beams = isCameras && beamsOf(this, layout, robots, choice);
    if (isCameras) fanOut(tasks, ({ task }) => (task.area ? AREA + 6 : 20), 14, 0.25);
    else {
      const radii = new Map(tasks.map((each) => [cellOf(each), each.radius + 10 * size]));
      fanOut(robots, (each) => radii.get(cellOf(each)), 20 * size, 0);
    }
    draw(
      this.svg,
      h("g", {}, run.record.map && this.walls(run.record.map), !layout.isDiagram && this.ruler()),
      run.building.graphs.length > 0 && [
        laneLayer(this, run.building, floor),
        h("g", { key: "closed" }, closedLanes(this, run.building, moment.closures, floor)),
      ],
      h(
        "g",
        {},
        named.map((place) => placeMark(place, size)),
      ),
      lifts.length > 0 &&
        h(
          "g",
          { key: "lifts" },
          lifts.map((lift) => liftMark(lift, size)),
        ),
      h("g", {}, linksOf(robots, choice), beams, notes),
      h("g", {}, !isCameras && everyone.map((each) => this.route(run, layout, each, choice))),
      h("g", {}, chosenVisits(run.tasks.get(choice.task), floor, this.project)),
      h(
        "g",
        {},
        tasks.map((each) => this.task(each, size, choice)),
      ),
      h("g", {}, labelsOf(this, { robots, places: named, lifts, tasks }, size, choice)),
      h(
        "g",
        {},
        robots.map((each) => this.robot(each, size, choice)),
      ),
      pins,
    );
  }

  walls({ png, origin, size }) {
    const [width, height] = size.map((metres) => metres * this.scale);
    const transform = `translate(${this.project(origin)}) rotate(${(-origin[2] * 180) / Math.PI})`;
    return h("image", { class: "walls", href: `data:image/png;base64,${png}`, y: -height, width, height, transform });
  }

  ruler() {
    const metres = roundStep(40 / this.scale);
    const [length, y] = [metres * this.scale, this.height - 10];
    return [
      h("path", { class: "deadline open", d: `M12 ${y - 4}v4h${length}v-4` }),
      h("text", { x: 18 + length, y: y + 1 }, metres < 1000 ? `${figure(metres)} m` : `${figure(metres / 1000)} km`),
    ];
  }

  /** Draws the parts of a robot's route that are on the floor, even if the robot is on another. */
  route(run, layout, now, choice) {
    const { robot, isRunning, visits, chargesAt, way, place, spot } = now;
    const charger = run.places.get(chargesAt);
    if (!visits.length && !charger) return null;
    const stops = visits.map((visit) => (visit.number ? visit.position : layout.task(visit.task)));
    const hasWay = way?.length > ("graph" in robot ? 0 : 1); // on lanes, a lone corner means that it is cut off
    const points = hasWay ? restOf(now) : [charger?.position, ...stops].filter(Boolean);
    const look = classes("route", robot.colour, !isRunning && "lapsed", robot.id === choice.robot && "chosen");
    const project = (point) => (point === place ? spot : this.project(point));
    const here = visits.filter((visit) => floorAt(visit.position) === this.floor);
    const d = lineOnFloor([place, ...points], this.floor, project) + visitMarks(here, this.project);
    return d && h("path", { key: robot.id, class: look, d });
  }

  task({ task, state, spot, radius, isQueued, size: fire }, size, choice) {
    const attributes = { key: task.id, "data-task": task.id, transform: `translate(${spot})` };
    return h("g", attributes, [
      h("title", {}, `${task.id}: ${state}`),
      h("circle", { class: fire > 0 ? "fire" : "reach", r: fire > 0 ? radius : (isQueued ? 8 : 14) * size }),
      shape(state, { transform: `scale(${task.endless || isQueued ? 0.75 * size : size})` }),
      task.id === choice.task && h("circle", { class: "ring", r: radius + 5 }),
    ]);
  }

  robot(now, size, choice) {
    const { robot, status, spot } = now;
    const attributes = { key: robot.id, "data-robot": robot.id, transform: `translate(${spot})` };
    return h("g", attributes, [
      h("title", {}, `${robot.id}: ${statusOf(now)}${now.ride ? `, ${now.ride}` : ""}`),
      shape(status, { class: status === "alive" ? robot.colour : status, transform: `scale(${Math.max(size, 0.6)})` }),
      robot.id === choice.robot && h("circle", { class: "ring", r: 16 }),
      h("g", { transform: `scale(${Math.max(size, 0.6)})` }, robotBadges(now)),
    ]);
  }
}

/** Returns the live tasks, the chosen one, and those that ended last. A camera's task goes soon after its end. */
function tasksOnMap({ record, usualWork }, { tasks, time }, choice) {
  const all = [...tasks.values()];
  const endings = Float64Array.from(all.filter(({ state }) => hasEnded(state)).map(({ change }) => change.at)).sort();
  const since = Math.max(endings.at(-MOST_ENDED) ?? 0, record.kind === "cameras" ? time - usualWork / 3 : 0);
  return all.filter(({ task, state, change }) => !hasEnded(state) || change.at >= since || task.id === choice.task);
}

/** Returns the pixels to leave round the things on the map, for their labels. */
function marginOf({ record, places, building }, width, widestFire) {
  if (record.map && places.size) return 24;
  if (building.graphs.length) return width < NARROW ? 42 : 54;
  return places.size ? 64 : 48 + widestFire;
}

const cellOf = ({ spot }) => spot.map(Math.round).join();

/** Moves the things that share a spot onto an arc round it; and one alone too, if it is given a radius. */
function fanOut(things, radiusOf, spacing, middle) {
  const groups = new Map();
  for (const thing of things) groups.get(cellOf(thing))?.push(thing) ?? groups.set(cellOf(thing), [thing]);
  for (const group of groups.values()) {
    const least = radiusOf(group[0]) ?? (group.length > 1 ? spacing * 0.7 : 0);
    const radius = least && Math.max(least, (group.length * spacing) / (2 * Math.PI * ARC));
    const step = Math.min(ARC / group.length, spacing / (3 * radius || 1));
    group.forEach((thing, index) => {
      const [dx, dy] = onCircle(middle + (index - (group.length - 1) / 2) * step, radius);
      thing.spot = [thing.spot[0] + dx, thing.spot[1] - dy];
    });
  }
}
