// The chart of the fires' sizes.

/** Each curve is named on its line, a little later than the one before. */
function showSizes(run, moment, axis, choice) {
  const svg = byId("sizes");
  const height = svg.clientHeight - 24;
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
    h("g", {}, gridOf(axis, height), ticksOf(axis, height + 16), levelsOf(levels, y, axis.left, axis.right)),
    h("g", {}, curves),
    h("g", {}, cursorOf(axis, moment.time, height, run.isLive)),
  );
}
