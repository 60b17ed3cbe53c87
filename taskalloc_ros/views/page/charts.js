// The timeline and the chart of sizes, which share a time axis.

const LEAST_BAR = 26; // pixels for a task of the usual length; a long run is shown a part at a time
const MOST_WHISKERS = 12;
const MOST_WIDE_LANES = 6; // a robot with more tasks in hand at once gets thin bars, with no names

/** Returns the part of the run that is shown at this moment, and `x`, from its times to pixels. */
function timeAxis(run, moment, width, isLive) {
  const longest = greatest([...run.robots.keys()].map((id) => id.length));
  const left = clamp(longest * 7.6, 52, width / 5) + 20;
  const right = Math.max(width - 24, left + 1);
  const plans = isLive ? [...moment.robots.values()].flatMap((each) => each.plan) : [];
  const busy =
    greatest(
      plans.map((stop) => stop.start + (run.tasks.get(stop.task).duration ?? 0)),
      run.end,
    ) || 1;
  const deadlines = run.record.tasks.flatMap(deadlinesOf).filter((deadline) => deadline < 2 * busy);
  const step = roundStep(busy / 20);
  const whole = Math.ceil(greatest(deadlines, busy) / step) * step;
  const span = Math.min(whole, ((right - left) / LEAST_BAR) * run.usualWork);
  const from = clamp((Math.floor((2 * moment.time) / span) - 0.5) * (span / 2), 0, whole - span);
  const x = (time) => left + ((clamp(time, from, from + span) - from) / span) * (right - left);
  const tick = roundStep((span * 70) / (right - left));
  const ticks = Array.from({ length: Math.floor(span / tick) + 1 }, (_, n) => (Math.ceil(from / tick) + n) * tick);
  const shows = (start, end = start) => end >= from && start <= from + span;
  return { left, right, from, span, x, shows, ticks: ticks.filter((time) => shows(time)) };
}

const gridOf = ({ ticks, x }, height) =>
  h("path", { class: "rule", d: ticks.map((t) => `M${x(t)} 0v${height}`).join("") });
const ticksOf = ({ ticks, x }, y) => ticks.map((time) => h("text", { class: "label", x: x(time), y }, seconds(time)));

function cursorOf({ x, right }, time, height, isLive) {
  return [
    !isLive && h("rect", { class: "future", x: x(time), width: right - x(time) + 1, height }),
    h("path", { class: "now", d: `M${x(time)} 0v${height}` }),
  ];
}

function showTimeline(run, moment, choice, isLive) {
  const svg = byId("timeline");
  const axis = timeAxis(run, moment, svg.clientWidth, isLive);
  const row = run.robots.size > 16 ? 26 : 34;
  const served = (task) => task.executions.length || ["assigned", "running", "completed"].includes(task.state);
  const missed = run.record.tasks.filter((task) => !served(task) && deadlinesOf(task).length);
  const dropTime = (task) => Math.min(...deadlinesOf(task));
  let height = 0;
  const rows = [...moment.robots.values()].map((each) => {
    const [top, lanes] = [height, lanesOf(run, each, row, isLive)];
    height += lanes.height;
    return h("g", { key: each.robot.id, class: each.robot.colour, transform: `translate(0 ${top})` }, [
      robotRow(run, each, axis, lanes, row, choice),
    ]);
  });
  height += missed.length ? row : 0;
  const dues = run.tasks.has(choice.task) ? deadlinesOf(run.tasks.get(choice.task)) : [];
  svg.setAttribute("height", height);
  draw(byId("axis"), ticksOf(axis, 13));
  draw(
    svg,
    gridOf(axis, height),
    rows,
    missed.length > 0 &&
      h("g", { key: "", transform: `translate(0 ${height - row / 2})` }, [
        h("text", { x: 12, y: 4 }, "no robot"),
        missed
          .filter((task) => axis.shows(dropTime(task)))
          .map((task) =>
            h("g", { "data-task": task.id, transform: `translate(${axis.x(dropTime(task))}) scale(0.8)` }, [
              h("title", {}, `${task.id}: deadline ${seconds(dropTime(task))}`),
              h("circle", { class: "reach", r: 12 }),
              shape(task.state),
            ]),
          ),
      ]),
    h("g", {}, cursorOf(axis, moment.time, height, isLive)),
    dues.map((due) => axis.shows(due) && h("path", { class: "due", d: `M${axis.x(due)} 0v${height}` })),
  );
}

/** Returns a robot's `stints` of work, each with the `top` of a lane in which it overlaps no other, and their sizes. */
function lanesOf(run, { robot, plan, status }, row, isLive) {
  const planned = (isLive && status === "alive" ? plan : []).map(({ task: id, start }) => {
    const task = run.tasks.get(id);
    return { task, start, end: start + (task.duration ?? 0), outcome: "planned" };
  });
  const ends = []; // of each lane's last stint
  const placed = [...robot.work, ...planned].map((stint) => {
    const free = robot.capacity ? ends.findIndex((end) => end <= stint.start) : 0;
    const lane = free < 0 ? ends.length : free;
    ends[lane] = stint.end;
    return { ...stint, lane };
  });
  const thickness = ends.length > MOST_WIDE_LANES ? 6 : row / 2;
  const pitch = thickness + 5;
  return {
    stints: placed.map((stint) => ({ ...stint, top: 4 + stint.lane * pitch })),
    thickness,
    isStacked: ends.length > 1,
    height: Math.max(row, 12 + ends.length * pitch * (ends.length > 1)),
  };
}

/**
 * A deadline is a whisker below the bars: from the start of the work, or for a drop-off from the start of unloading.
 * In a crowded row, only its end is drawn.
 */
function robotRow(run, { robot }, { x, shows, left }, { stints, thickness, isStacked, height }, row, choice) {
  const box = ({ start, end }, y, height) => ({ x: x(start), y, width: Math.max(x(end) - x(start), 1.5), height });
  const inView = (spans) => spans.filter((span) => shows(span.start, span.end));
  const bars = inView(stints).map((stint) => {
    const { task, outcome } = stint;
    const isBroken = outcome === "failed" || outcome === "cancelled";
    const look = outcome === "planned" ? outcome : isBroken ? "broken" : task.endless ? "patrol" : "work";
    const frame = { ...box(stint, stint.top, thickness), rx: 3 };
    const room = thickness < 12 ? 0 : Math.floor((frame.width - 6) / CHARACTER);
    const text = shorten((isBroken ? "✕ " : "") + task.id, room);
    return h("g", { "data-task": task.id }, [
      h("title", {}, `${task.id}: ${seconds(stint.start)} to ${seconds(stint.end)}, ${outcome}`),
      h("rect", { class: look, ...frame }),
      room > 3 &&
        h("text", { class: look === "work" ? "inside" : "", x: frame.x + 4, y: frame.y + 4 + thickness / 2 }, text),
      task.id === choice.task && h("rect", { class: "ring", ...frame }),
    ]);
  });
  const whiskers = stints.flatMap(({ task, start, end, top, outcome }, index) => {
    const [foot, unloads] = [top + thickness, outcome === "completed" ? end - (task.dropoff_duration ?? 0) : end];
    const y = foot + (isStacked ? 2.5 : 3 + (index % 3) * (row / 11));
    const whisker = (from, due) => {
      if (due === undefined || !shows(Math.min(from, due), Math.max(from, due))) return "";
      if (bars.length > MOST_WHISKERS) return shows(due) ? `M${x(due)} ${foot + (isStacked ? 0.5 : 2)}v4` : "";
      return `M${x(from)} ${foot}V${y}H${x(due)}${shows(due) ? "m0-2.5v5" : ""}`;
    };
    return [whisker(start, task.deadline), whisker(unloads, task.dropoff_deadline)];
  });
  const spans = inView(spansOf(robot.history, run.end));
  const alive = spans.filter((span) => span.status === "alive");
  const tops = new Map(stints.map((stint) => [stint.task, stint.top]));
  const line = (span) => box(span, (tops.get(span.task) ?? 4) + thickness / 2 - 2, 4);
  const band = (span) => box(span, 1, height - 2);
  return [
    h("text", { class: "name", x: 12, y: 8 + row / 4 }, shorten(robot.id, Math.floor((left - 18) / 7.4))),
    alive
      .filter((span) => span.waits_for)
      .map((span) => h("rect", { class: "queued", ...band(span) }, h("title", {}, `waits for ${span.waits_for}`))),
    inView(robot.approaches).map((span) => h("rect", { class: "travel", ...line(span) })),
    inView(robot.trips).map((span) => h("rect", { class: "travel", "data-task": span.task.id, ...line(span) })),
    h("path", { class: "deadline", d: whiskers.join("") }),
    bars,
    inView(robot.stays).map((stay) => chargeBar(stay, box(stay, 4, row / 2))),
    spans
      .filter((span) => span.status !== "alive")
      .map((span) => h("rect", { fill: "url(#hatch)", ...band(span) }, h("title", {}, span.status))),
  ];
}

function chargeBar({ place, start, end }, frame) {
  const [room, middle] = [Math.floor((frame.width - 20) / CHARACTER), frame.y + frame.height / 2];
  return h("g", { class: "charged" }, [
    h("title", {}, `charging at ${place}: ${seconds(start)} to ${seconds(end)}`),
    h("rect", { class: "charging", ...frame, rx: 3 }),
    frame.width > 14 && shape("bolt", { class: "", transform: `translate(${frame.x + 8} ${middle}) scale(0.7)` }),
    room > 3 && h("text", { x: frame.x + 16, y: middle + 4 }, shorten(place, room)),
  ]);
}

/** Each curve is named on its line, a little later than the one before. */
function showSizes(run, moment, choice, isLive) {
  const svg = byId("sizes");
  const [axis, height] = [timeAxis(run, moment, byId("timeline").clientWidth, isLive), svg.clientHeight - 24];
  const y = (size) => height - Math.min(size / run.largest, 1.1) * (height - 18);
  const step = roundStep(run.largest / 4);
  const levels = Array.from({ length: Math.floor(run.largest / step) + 1 }, (_, n) => n * step);
  const fires = run.record.tasks.filter((task) => task.sizes?.length);
  const curves = fires.map((task, index) => {
    const ends = [axis.from, axis.from + axis.span].map((time) => clamp(time, task.sizes[0][0], task.sizes.at(-1)[0]));
    const [first, last] = ends.map((time) => [time, ...valuesAt(task.sizes, time)]);
    const points = [first, ...task.sizes.filter(([time]) => axis.shows(time)), last];
    const [time] = between(first, last, (index + 1) / (fires.length + 2));
    const isChosen = task.id === choice.task;
    const d = polyline(points.map(([at, size]) => [axis.x(at), y(size)]));
    return h("g", { key: task.id, class: `c${index % COLOURS}`, "data-task": task.id }, [
      h("path", { class: classes("curve", isChosen && "chosen"), d }),
      (isChosen || fires.length <= 12) &&
        h(
          "text",
          { class: "label name", x: axis.x(time), y: Math.max(y(valuesAt(task.sizes, time)[0]) + 4, 12) },
          shorten(task.id, 16),
        ),
    ]);
  });
  draw(
    svg,
    h(
      "g",
      {},
      gridOf(axis, height),
      ticksOf(axis, height + 16),
      levels.map((size) => [
        h("path", { class: "rule", d: `M${axis.left} ${y(size)}H${axis.right}` }),
        h("text", { x: 12, y: y(size) + 4 }, figure(size)),
      ]),
    ),
    h("g", {}, curves),
    h("g", {}, cursorOf(axis, moment.time, height, isLive)),
  );
}
