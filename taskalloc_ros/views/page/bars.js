// One robot's row of the timeline, in pixels.

const MOST_WHISKERS = 12;
const MOST_WIDE_LANES = 6; // a robot with more tasks in hand at once gets thin bars, with no names

const spanWords = ({ start, end }) => `${clockTime(start)} to ${clockTime(end)}`;
const boxOf = ({ x }, { start, end }, y, height) => ({
  x: x(start),
  y,
  width: Math.max(x(end) - x(start), 1.5),
  height,
});

/** Returns a robot's `stints` of work, each with the `top` of a lane in which it overlaps no other, and their sizes. */
function lanesOf(run, { robot, plan, status }, row) {
  const planned = (run.isLive && status === "alive" ? plan : []).map(({ task: id, start }) => {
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
  for (const stint of placed) stint.top = 4 + stint.lane * pitch;
  const isStacked = ends.length > 1;
  return { stints: placed, thickness, isStacked, height: Math.max(row, 12 + ends.length * pitch * isStacked) };
}

function lookOf({ task, outcome }) {
  if (outcome === "planned") return outcome;
  return outcome === "failed" || outcome === "cancelled" ? "broken" : task.endless ? "patrol" : "work";
}

function barOf(axis, stint, thickness, choice) {
  const [{ task, outcome }, look] = [stint, lookOf(stint)];
  const frame = { ...boxOf(axis, stint, stint.top, thickness), rx: 3 };
  const mark = look === "broken" ? "✕ " : "";
  const room = thickness < 12 ? 0 : Math.floor((frame.width - 6) / CHARACTER) - mark.length;
  const spot = { x: frame.x + 4, y: frame.y + 4 + thickness / 2 };
  return h("g", { "data-task": task.id }, [
    h("title", {}, `${task.id}: ${spanWords(stint)}, ${outcome}`),
    h("rect", { class: look, ...frame }),
    room > 3 && h("text", { class: look === "work" ? "inside" : "", ...spot }, mark + shorten(task.id, room)),
    task.id === choice.task && h("rect", { class: "ring", ...frame }),
  ]);
}

/** Draws many spans as one shape, in which those that are less than a pixel apart run together. */
function stripOf({ x }, look, spans, y, height) {
  const parts = [];
  for (const { start, end } of spans) {
    if (x(start) - parts.at(-1)?.[1] < 0.3) parts.at(-1)[1] = Math.max(x(end), parts.at(-1)[1]);
    else parts.push([x(start), x(end)]);
  }
  const d = parts.map(
    ([from, to]) => `M${from.toFixed(1)} ${y}H${Math.max(to, from + 1).toFixed(1)}v${height}H${from.toFixed(1)}Z`,
  );
  return parts.length > 0 && h("path", { class: `strip ${look}`, d: d.join("") });
}

/**
 * A deadline is a whisker below the bars: from the start of the work, or for a drop-off from the start of unloading.
 * In a crowded row, only its end is drawn.
 */
function whiskersOf({ x, shows }, { stints, thickness, isStacked }, row, isCrowded) {
  const lines = stints.flatMap(({ task, start, end, top, outcome }, index) => {
    const [foot, unloads] = [top + thickness, outcome === "completed" ? end - (task.dropoff_duration ?? 0) : end];
    const y = foot + (isStacked ? 2.5 : 4 + (index % 3) * (row / 12));
    const whisker = (from, due) => {
      if (due === undefined || !shows(Math.min(from, due), Math.max(from, due))) return "";
      if (isCrowded) return shows(due) ? `M${x(due)} ${foot + (isStacked ? 0.5 : 4)}v4` : "";
      return `M${x(from)} ${foot}V${y}H${x(due)}${shows(due) ? "m0-2.5v5" : ""}`;
    };
    return [whisker(start, task.deadline), whisker(unloads, task.dropoff_deadline)];
  });
  return h("path", { class: "deadline", d: lines.join("") });
}

function chargeBar(stay, frame) {
  const [room, middle] = [Math.floor((frame.width - 20) / CHARACTER), frame.y + frame.height / 2];
  return h("g", { class: "charged" }, [
    h("title", {}, `charging at ${stay.place}: ${spanWords(stay)}`),
    h("rect", { class: "charging", ...frame, rx: 3 }),
    frame.width > 14 && shape("bolt", { class: "", transform: `translate(${frame.x + 8} ${middle}) scale(0.7)` }),
    room > 3 && h("text", { x: frame.x + 16, y: middle + 4 }, shorten(stay.place, room)),
  ]);
}

/** In a timeline that `isDense`, a row is a few shapes in all, and only the chosen task is a bar of its own. */
function robotRow(run, robot, axis, lanes, { row, choice, isDense }) {
  const { thickness, height } = lanes;
  const inView = (spans) => spans.filter((span) => axis.shows(span.start, span.end));
  const [stints, phases] = [inView(lanes.stints), inView(robot.phases)];
  const strip = (phase, y, size) =>
    stripOf(
      axis,
      phase,
      phases.filter((span) => span.phase === phase),
      y,
      size,
    );
  const tops = [...new Set(stints.map((stint) => stint.top))];
  const laneStrips = (top) =>
    ["work", "patrol", "broken", "planned"].map((look) =>
      stripOf(
        axis,
        look,
        stints.filter((stint) => stint.top === top && lookOf(stint) === look),
        top,
        thickness,
      ),
    );
  const band = (look, words, span) =>
    h("rect", { class: look, ...boxOf(axis, span, 1, height - 2) }, h("title", {}, `${words}: ${spanWords(span)}`));
  const history = robot.history.length ? robot.history : [{ at: 0, status: "silent" }]; // it has never been heard
  const silences = history.flatMap((entry, index) =>
    entry.status === "alive" ? [] : [{ ...entry, start: entry.at, end: history[index + 1]?.at ?? run.end }],
  );
  const pauses = (run.record.pauses ?? []).filter((pause) => pause.robot === robot.id);
  return [
    h("text", { class: "name", x: 12, y: 8 + row / 4 }, shorten(robot.id, Math.floor((axis.left - 18) / 7.4))),
    strip("queued", 1, height - 2),
    inView(pauses).map((span) => band("paused", "paused", span)),
    strip("travel", 2 + thickness / 2, 4),
    strip("home", 3.25 + thickness / 2, 1.5),
    isDense ? tops.map(laneStrips) : whiskersOf(axis, lanes, row, stints.length > MOST_WHISKERS),
    stints
      .filter(({ task }) => !isDense || task.id === choice.task)
      .map((stint) => barOf(axis, stint, thickness, choice)),
    !isDense && strip("carrying", 1, 2),
    inView(robot.stays).map((stay) => chargeBar(stay, boxOf(axis, stay, 4, row / 2))),
    inView(silences).map((span) =>
      span.unheard ? band("unheard", "cut off", span) : band("silence", span.status, span),
    ),
  ];
}
