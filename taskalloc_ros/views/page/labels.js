// The names on the map. Each takes the first of a few spots at which it covers no symbol and no earlier name.

const MOST_LABELS = 60; // of each sort in view. Beyond that, only those that matter are named
const LINE = 13; // pixels of height
const BOLD = 1.07; // times the width of plain text
const LONGEST_LABEL = 18;

const boxAround = ([x, y], radius) => ({ x, y, across: radius, down: radius });
const overlaps = (a, b) => Math.abs(a.x - b.x) < a.across + b.across && Math.abs(a.y - b.y) < a.down + b.down;

/** Returns the boxes in which a label could stand round its symbol, the best first. */
function boxesFor(map, { text, look, spot: [x, y], clear, isAbove }) {
  const [across, down] = [(text.length * CHARACTER * (/name/.test(look) ? BOLD : 1)) / 2, LINE / 2];
  const [aside, off] = [clear + across + 2, (clear + down + 1) * (isAbove ? -1 : 1)];
  const further = off + Math.sign(off) * LINE;
  const steps = [
    [0, off],
    [aside, 0],
    [-aside, 0],
    [0, -off],
    [aside, off],
    [-aside, off],
    [aside, -off],
    [-aside, -off],
    [0, further],
  ];
  return steps.map(([dx, dy]) => ({ x: clamp(x + dx, across + 4, map.width - across - 4), y: y + dy, across, down }));
}

function robotLabel(now, size) {
  const name = shorten(now.robot.id, LONGEST_LABEL);
  const note = now.status !== "alive" ? statusOf(now) : now.ride && "in a lift";
  const look = `name ${now.status === "alive" ? now.robot.colour : now.status}`;
  return {
    text: note ? `${name} (${note})` : name,
    look,
    spot: now.spot,
    clear: robotRadius(now, size),
    isAbove: true,
  };
}

/** Returns how far a robot's symbol reaches, with its badges. */
const robotRadius = ({ aboard, charge, waitsFor }, size) =>
  Math.max(size, 0.6) * (aboard.length || waitsFor || charge !== undefined ? 15 : 9);

/** Robots are named above, and places and tasks below, if there is room. A name for which there is none is left out. */
function labelsOf(map, { robots, places, lifts, tasks }, size, choice) {
  const first = (all, matters, most = MOST_LABELS) => {
    const inView = all.filter(({ spot }) => map.isInView(spot));
    return (inView.length > most ? inView.filter(matters) : inView).sort((a, b) => matters(b) - matters(a));
  };
  const isNamed = ({ task, isQueued }) => !(task.area || task.camera || isQueued) || task.id === choice.task;
  const taskLabel = ({ task, size: fire, spot, radius }) => ({
    text: shorten(task.id, LONGEST_LABEL) + (fire > 0 ? `: ${figure(fire)}` : ""),
    spot,
    clear: radius + (task.id === choice.task ? 5 : 0),
  });
  const wanted = [
    ...first(places, (place) => Boolean(place.slots)).map(({ id, spot }) => ({
      ...{ text: shorten(id, LONGEST_LABEL), look: "place" },
      ...{ spot, clear: 16 * size },
    })),
    ...first(robots, (each) => each.status !== "alive" || each.robot.id === choice.robot).map((each) =>
      robotLabel(each, size),
    ),
    ...first(lifts, (lift) => lift.isClosed).map(({ name, isClosed, spot }) => ({
      ...{ text: shorten(name, LONGEST_LABEL), look: isClosed && "name shut" },
      ...{ spot, clear: 12 * size },
    })),
    ...first(tasks.filter(isNamed), (each) => each.task.id === choice.task, MOST_LABELS - places.length).map(taskLabel),
  ];
  const taken = [...robots.map((each) => boxAround(each.spot, robotRadius(each, size))), ...map.reserved];
  const symbols = [
    ...places.map(({ spot }) => boxAround(spot, 15 * size)),
    ...tasks.map(({ spot }) => boxAround(spot, 6 * size)),
  ];
  return wanted.map((label) => {
    const free = boxesFor(map, label).filter(
      (box) => map.isInView([box.x, box.y]) && !taken.some((other) => overlaps(box, other)),
    );
    const box = free.find((each) => !symbols.some((symbol) => overlaps(each, symbol))) ?? free[0];
    if (!box) return null;
    taken.push(box);
    return h("text", { class: classes("label", label.look), x: box.x, y: box.y + 4 }, label.text);
  });
}
