// The chart of the tasks over time.

/** Returns a function that says how many of some times have come by a time. */
function counterOf(times) {
  const sorted = Float64Array.from(times).sort();
  return (time) => indexAt(sorted, time, (at) => at) + 1;
}

/** Draws how many tasks have come and been completed by each time; and on a scale of its own, how many wait then. */
function showFlow(run) {
  const [svg, tasks] = [byId("flow"), run.record.tasks.filter((task) => !task.endless)];
  const [left, right, height] = [52, Math.max(svg.clientWidth - 44, 53), svg.clientHeight - 22];
  const span = run.end - run.start || 1;
  const announced = counterOf(tasks.map((task) => task.announce_at ?? 0));
  const completed = counterOf(tasks.filter((task) => task.state === "completed").map((task) => task.history.at(-1).at));
  const waits = tasks.map((task) => waitOf(run, task));
  const ready = counterOf(waits.map((wait) => wait.start));
  const served = counterOf(waits.filter((wait) => wait.isOver).map((wait) => wait.end));
  const waiting = (time) => ready(time) - served(time);
  const peak = greatest(waits.map((wait) => waiting(wait.start)));
  const x = (time) => left + ((time - run.start) / span) * (right - left);
  const y = (count, most = tasks.length) => height - (count / (most || 1)) * (height - 10);
  const times = Array.from({ length: right - left + 1 }, (_, n) => run.start + (n * span) / (right - left));
  const line = (count, most) => polyline(times.map((time) => [x(time), y(count(time), most)]));
  const axis = { x, span, ticks: clock.ticks(run.start, run.start + span, (span * TICK_GAP) / (right - left)) };
  const step = roundStep(Math.max(tasks.length / 4, 1));
  const levels = Array.from({ length: Math.floor(tasks.length / step) + 1 }, (_, n) => n * step);
  const totals = `${tasks.length} tasks came, ${completed(Infinity)} were completed`;
  svg.ariaLabel = `${totals}, and at most ${peak} waited at once`;
  draw(
    svg,
    gridOf(axis, height),
    ticksOf(axis, height + 16),
    levelsOf(levels, y, left, right),
    h("path", { class: "queued", d: `${line(waiting, peak)}V${height}H${left}Z` }),
    peak > 0 && h("text", { class: "name waiting", x: right + 6, y: y(peak, peak) + 4 }, figure(peak)),
    h("path", { class: "curve announced", d: line(announced) }),
    h("path", { class: "curve completed", d: line(completed) }),
  );
  const curves = ["announced", "completed"].map((name) => h("li", {}, icon("curve", name), name));
  draw(byId("flow-key"), curves, keyEntry("queued", "waiting, on the right-hand scale"));
}
