// The floors of a building, and which of them the page shows.
// Where there are several, a position has a third coordinate, its level: the floor's index, or a fraction in a lift.

const STOREY = 4; // metres from one level to the next
const floorAt = ([, , level = 0]) => Math.round(level);
const metresBetween = ([x, y, level = 0], [u, v, other = 0]) => Math.hypot(x - u, y - v, STOREY * (level - other));

/** Adds the level to each position of a record, and returns the record. */
function withLevels(record) {
  const { floors = [], tasks, robots, places = [] } = record;
  if (floors.length < 2) return record;
  const raise = (position, floor) => position && (position[2] = Math.max(floors.indexOf(floor), 0));
  for (const each of [...places, ...tasks, ...tasks.flatMap((task) => task.stops ?? [])]) {
    raise(each.position, each.floor);
    raise(each.dropoff, each.dropoff_floor);
  }
  const raiseWay = ({ way, way_floors: own }) => way?.forEach((corner, index) => (corner[2] = own?.[index] ?? 0));
  tasks.forEach(raiseWay);
  for (const { track, track_floors: levels, history } of robots) {
    track.forEach((fix, index) => (fix[3] = levels?.[index] ?? 0));
    history.forEach(raiseWay);
  }
  return record;
}

/** Returns the path of those parts of a line that are on one floor. A ride in a lift is on none. */
function lineOnFloor(points, floor, project) {
  const parts = [[]];
  for (const point of points) {
    if (floorAt(point) === floor) parts.at(-1).push(project(point));
    else if (parts.at(-1).length) parts.push([]);
  }
  return parts.map((part) => (part.length > 1 ? polyline(part) : "")).join("");
}

/** Returns the words for a robot's ride in a lift, if it is on one. */
function rideOf(run, { track }, time) {
  const index = indexAt(track, time, (fix) => fix[0]);
  const rise = (at) => Math.sign(track[at + 1]?.[3] - track[at]?.[3]) || 0;
  const place = valuesAt(track, time);
  if (Number.isInteger(place[2] ?? 0) && !rise(index)) return undefined;
  let last = index;
  while (rise(last) && rise(last) === rise(index)) last++;
  const goal = run.floors[track[last]?.[3]]; // none if the track ends between two floors
  const onward = goal === undefined ? rise(index) || rise(index - 1) : 0;
  const bound = goal === undefined ? ["going down", "", "going up"][onward + 1] : `to ${goal}`;
  const lift = run.building.liftNear(place) ?? "a lift";
  return `in ${/lift|elevator/i.test(lift) ? lift : `lift ${lift}`} ${bound}`.trim();
}

const robotsOn = (moment, floor) =>
  [...moment.robots.values()].filter(({ place, status }) => floorAt(place) === floor && status !== "retired").length;

/** The buttons above the map. The page follows a chosen robot from floor to floor, until one of them is pressed. */
class FloorSwitcher {
  constructor(bar, redraw) {
    Object.assign(this, { bar, floor: undefined, followed: undefined });
    bar.addEventListener("click", ({ target }) => {
      const button = target.closest("[data-floor]");
      if (!button) return;
      this.goTo(Number(button.dataset.floor));
      redraw();
    });
    bar.addEventListener("keydown", (event) => {
      const side = { ArrowLeft: "previous", ArrowDown: "previous", ArrowRight: "next", ArrowUp: "next" }[event.key];
      if (!side) return;
      event.preventDefault();
      const button = event.target[`${side}ElementSibling`];
      button?.focus();
      button?.click();
    });
  }

  goTo(floor) {
    Object.assign(this, { floor, followed: undefined });
  }

  /** Goes to the floor of the chosen task, or follows the chosen robot. */
  reveal(run, { task, robot }) {
    this.goTo(run?.tasks.has(task) ? floorAt(run.tasks.get(task).position) : this.floor);
    this.followed = robot;
  }

  /** Goes to the robot or task that a search names; or else to the first that it finds, unless one is on this floor. */
  find(moment, wanted, found) {
    const isNamed = ({ id }) => folded(id) === wanted;
    const robot = [...moment.robots.values()].find((each) => isNamed(each.robot));
    const named = found.filter(({ task }) => isNamed(task));
    const floors = (named.length ? named : found).map(({ task }) => floorAt(task.position));
    if (robot && !named.length) this.goTo(floorAt(robot.place));
    else if (wanted && floors.length && !floors.includes(this.floor)) this.goTo(floors[0]);
  }

  /** Returns the floor to show. At first that is the one with the most robots. */
  show({ floors }, moment) {
    this.bar.hidden = !floors.length;
    if (!floors.length) return 0;
    const counts = floors.map((_, floor) => robotsOn(moment, floor));
    if (moment.robots.has(this.followed)) this.floor = floorAt(moment.robots.get(this.followed).place);
    if (!(this.floor < floors.length)) this.floor = counts.indexOf(greatest(counts));
    const buttons = floors.map((name, floor) => {
      const label = `${name}: ${counts[floor]} ${counts[floor] === 1 ? "robot" : "robots"}`;
      const isShown = floor === this.floor;
      return h("button", { "data-floor": floor, "aria-pressed": isShown, "aria-label": label, title: label }, [
        h("b", {}, name),
        h("span", { class: classes("gauge", !counts[floor] && "none") }, icon("alive", ""), `${counts[floor]}`),
      ]);
    });
    draw(this.bar, buttons);
    return this.floor;
  }
}
