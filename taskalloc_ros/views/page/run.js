// A run record, with what follows from it for all moments.

const STATES = ["open", "assigned", "running", "completed", "dropped", "cancelled", "failed"];
const COLOURS = 8;
const RUNAWAY = 10; // times the largest first size, beyond which a fire is drawn no larger
const hasEnded = (state) => state !== "open" && state !== "assigned" && state !== "running";

class Run {
  /** A run that `isLive` is shown only at its end, and has only the latest part of a long past. */
  constructor(record, isLive) {
    this.record = withLevels(record);
    this.isLive = isLive;
    this.floors = record.floors?.length > 1 ? record.floors : []; // the page names no floor if there is only one
    this.building = buildingOf(record);
    this.end = record.end;
    this.start = isLive ? Math.min(...record.robots.map(({ history }) => history[0]?.at ?? 0), this.end) : 0;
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
    attributeWork(this);
    for (const robot of this.robots.values()) robot.phases = phasesOf(this, robot);
    this.phases = new Set([...this.robots.values()].flatMap(({ phases }) => [...new Set(phases.map((p) => p.phase))]));
    this.deadlines = record.tasks.flatMap(deadlinesOf);
    const lengths = record.tasks.flatMap((task) => task.executions.map((stint) => stint.end - stint.start));
    const durations = record.tasks.map((task) => task.duration);
    const usual = (durations.some(Boolean) ? durations : lengths).filter(Boolean).sort((a, b) => a - b);
    this.usualWork = usual[usual.length >> 1] ?? Infinity;
    const sizes = record.tasks.map((task) => task.sizes?.map(([, size]) => size) ?? []).filter((each) => each.length);
    this.largest = Math.min(greatest(sizes.flat()), RUNAWAY * greatest(sizes.map(([first]) => first)));
  }

  /** Returns the words for a position: the name of the place there, or else its coordinates. */
  nameOf(position) {
    const place = [...this.places.values()].find((named) => metresBetween(position, named.position) < NEAR);
    return nameOfPlace({ place: place?.id, position, floor: this.floors[floorAt(position)] });
  }
}
