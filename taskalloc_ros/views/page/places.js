// What the map draws of named places, of a task's later visits, and of a robot's load and charge. All is in pixels.

const [IN_A_ROW, MOST_AT_PLACE] = [4, 8]; // symbols of tasks below a place
const MOST_MARKS = 150; // of a graph's places in view. Beyond that, only those that matter are drawn
const LOW_CHARGE = 0.2;
const chargeColour = (share) => (share < LOW_CHARGE ? "low" : "charged");
const sortOfPlace = ({ charger, slots }) => (charger ? "charger" : slots ? "station" : "place");

/** Returns the places to draw, each with its `spot`. A graph may name thousands, which appear as the map is zoomed. */
function placesOn(map, run, floor) {
  const all = [...run.places.values()].filter((place) => floorAt(place.position) === floor);
  const located = (places) => places.map((place) => ({ ...place, spot: map.project(place.position) }));
  if (!run.building.graphs.length || all.length <= MOST_MARKS) return located(all);
  const inView = all.filter(({ position }) => map.isInView(map.project(position)));
  if (inView.length <= MOST_MARKS) return located(inView);
  const used = new Set(run.record.tasks.flatMap((task) => task.visits.map((visit) => visit.place)));
  const [stations, others] = [inView.filter((p) => p.slots), inView.filter((p) => !p.slots && used.has(p.id))];
  return located([...stations, ...others].slice(0, MOST_MARKS));
}

function placeMark({ id, slots, charger, spot }, size) {
  const sort = sortOfPlace({ charger, slots });
  return h("g", { key: id, "data-place": id, transform: `translate(${spot})` }, [
    h("title", {}, `${id}: ${sort}${slots ? `, ${slots} ${slots > 1 ? "slots" : "slot"}` : ""}`),
    shape(sort, { class: "", transform: `scale(${1.8 * size})` }),
    slots > 0 && h("text", { class: "slots", x: 16 * size + 1, y: 15 * size }, `×${slots}`),
  ]);
}

/**
 * Moves the tasks that are at a named place into rows below its name, where they cover neither each other nor a robot.
 * Returns the tasks to draw, and a note of the number of live ones for which a place has no room.
 */
function queueUp(places, tasks, size, choice) {
  const queues = new Map(places.map((place) => [place.position.join(), { place, queue: [] }]));
  for (const each of tasks) queues.get(each.task.position.join())?.queue.push(each);
  const rank = ({ task, state, change }) => (task.id === choice.task ? -2 : hasEnded(state) ? 1 / change.at : -1);
  const [hidden, pitch] = [new Set(), 16 * size];
  const notes = [...queues.values()].map(({ place: { spot }, queue }) => {
    const rest = queue.length > MOST_AT_PLACE ? [...queue].sort((a, b) => rank(a) - rank(b)).slice(MOST_AT_PLACE) : [];
    for (const each of rest) hidden.add(each);
    const shown = queue.filter((each) => !hidden.has(each));
    const across = (column) => spot[0] + (column - (Math.min(shown.length, IN_A_ROW) - 1) / 2) * pitch;
    const down = (row) => spot[1] + 17 * size + 15 + (row + 0.5) * pitch;
    shown.forEach((each, index) => {
      const [column, row] = [index % IN_A_ROW, Math.floor(index / IN_A_ROW)];
      Object.assign(each, { isQueued: true, spot: [across(column), down(row)], radius: 6 * size });
    });
    const more = rest.filter((each) => !hasEnded(each.state)).length;
    return more > 0 && h("text", { x: across(IN_A_ROW - 0.4), y: down(1) + 4 }, `+${more}`);
  });
  return [tasks.filter((each) => !hidden.has(each)), notes];
}

/** Returns the path that marks the stops among some visits with circles, and the drop-offs with squares. */
function visitMarks(visits, project) {
  const marks = visits.map(({ purpose, position }) => {
    const [x, y] = project(position);
    if (purpose === "stop") return `M${x - 3.5} ${y}a3.5 3.5 0 0 0 7 0a3.5 3.5 0 0 0-7 0`;
    return purpose === "drop-off" ? `M${x - 3} ${y - 3}h6v6h-6Z` : "";
  });
  return marks.join("");
}

/** Draws a line through the chosen task's visits on one floor, with the numbers of its stops. */
function chosenVisits(task, floor, project) {
  if (!(task?.visits.length > 1)) return null;
  const positions = task.way ?? task.visits.map((visit) => visit.position);
  const later = task.visits.slice(1).filter((visit) => floorAt(visit.position) === floor);
  return [
    h("path", { class: "onward", d: lineOnFloor(positions, floor, project) }),
    later.map(({ purpose, number, position }) =>
      h("g", { class: "visit", transform: `translate(${project(position)})` }, [
        shape(purpose, { class: "", transform: "scale(1.7)" }),
        purpose === "stop" && h("text", { y: 4 }, `${number}`),
      ]),
    ),
  ];
}

/** Draws how many loads a robot has aboard, a bar of its charge, and whether it waits for a slot or charges. */
function robotBadges({ robot, status, aboard, charge, waitsFor, isCharging }) {
  const badge = status === "alive" && (waitsFor ? "waiting" : isCharging && "bolt");
  return [
    charge !== undefined && [
      h("rect", { class: "level", x: -9, y: 10, width: 18, height: 4, rx: 1 }),
      h("rect", { class: `share ${chargeColour(charge)}`, x: -9, y: 10, width: 18 * charge, height: 4, rx: 1 }),
    ],
    aboard.length > 0 &&
      h("g", { class: `cargo ${status === "alive" ? robot.colour : status}`, transform: "translate(14 -3)" }, [
        h("rect", { class: "hollow", x: -6.5, y: -6.5, width: 13, height: 13, rx: 2 }),
        h("text", { y: 3.5 }, `${aboard.length}`),
      ]),
    badge && shape(badge, { class: waitsFor ? "waiting" : "charged", transform: "translate(-15 -2) scale(0.85)" }),
  ];
}

/** Marks a position that an operator has put into a form. */
function pinOf(map, { position, text }) {
  const [x, y] = map.project(position);
  map.reserved.push(boxAround([x, y - 19], 19));
  return h("g", { class: "pin", transform: `translate(${x} ${y})` }, [
    h("path", { class: "solid", d: "M0 0-6.5-12a7.5 7.5 0 1 1 13 0Z" }),
    h("text", { class: "label name", y: -27 }, text),
  ]);
}
