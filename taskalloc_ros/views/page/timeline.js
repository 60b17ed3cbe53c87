// The timeline: a row for each robot, one for what befell the fleet, and one for the tasks that no robot served.

const MOST_BARS = 600; // in view. More are drawn as strips, since they would be too narrow to tell apart, and slow
const MOST_MISSED = 200;

const drawnRows = { run: null, key: "", rows: null, height: 0 }; // a replay's rows do not change with its cursor

function showTimeline(run, moment, axis, choice) {
  const key = JSON.stringify([axis.from, axis.span, axis.left, axis.right, choice.task]);
  if (drawnRows.run !== run || drawnRows.key !== key)
    Object.assign(drawnRows, { run, key }, rowsOf(run, moment, axis, choice));
  const { rows, height } = drawnRows;
  const dues = run.tasks.has(choice.task) ? deadlinesOf(run.tasks.get(choice.task)) : [];
  byId("timeline").setAttribute("height", height);
  draw(byId("axis"), ticksOf(axis, 13));
  draw(
    byId("timeline"),
    rows,
    h("g", {}, cursorOf(axis, moment.time, height, run.isLive)),
    dues.map((due) => axis.shows(due) && h("path", { class: "due", d: `M${axis.x(due)} 0v${height}` })),
  );
  for (const button of byId("stretch").children)
    button.ariaDisabled = axis.span === axis.whole && !(button.dataset.stretch < 1);
}

function rowsOf(run, moment, axis, choice) {
  const row = run.robots.size > 16 ? 26 : 34;
  const count = (robot) => robot.work.filter((stint) => axis.shows(stint.start, stint.end)).length;
  const isDense = [...run.robots.values()].reduce((sum, robot) => sum + count(robot), 0) > MOST_BARS;
  let height = 0;
  const placed = (key, look, size, content) => {
    height += size;
    return h("g", { key, class: look, transform: `translate(0 ${height - size})` }, content);
  };
  const [fleet, missed] = [fleetRow(run, axis, row), missedRow(run, axis, row)];
  const rows = [
    fleet && placed("fleet", "fleet", row, fleet),
    [...moment.robots.values()].map((each) => {
      const [{ robot }, lanes] = [each, lanesOf(run, each, row)];
      return placed(
        `robot ${robot.id}`,
        robot.colour,
        lanes.height,
        robotRow(run, robot, axis, lanes, { row, choice, isDense }),
      );
    }),
    missed && placed("missed", "", row, missed),
  ];
  return { rows: h("g", { class: "bars" }, gridOf(axis, height), rows), height };
}

function fleetRow(run, axis, row) {
  const all = disruptionsOf(run).filter((each) => !each.robot);
  const bars = all
    .filter((each) => axis.shows(each.start, each.end))
    .map((each) => {
      const frame = { ...boxOf(axis, each, 4, row / 2), rx: 3 };
      const words = DISRUPTIONS[each.sort];
      return h("g", {}, [
        h("title", {}, `${each.words}: ${spanWords(each)}`),
        h("rect", { class: each.sort, ...frame }),
        frame.width > words.length * CHARACTER && h("text", { x: frame.x + 4, y: 8 + row / 4 }, words),
      ]);
    });
  return all.length > 0 && [h("text", { x: 12, y: 8 + row / 4 }, "fleet"), bars];
}

/** Marks each task that no robot served at its deadline. */
function missedRow(run, axis, row) {
  const isServed = (task) => task.executions.length || ["assigned", "running", "completed"].includes(task.state);
  const missed = run.record.tasks.filter((task) => !isServed(task) && deadlinesOf(task).length);
  const dropTime = (task) => Math.min(...deadlinesOf(task));
  const marks = missed
    .filter((task) => axis.shows(dropTime(task)))
    .slice(-MOST_MISSED)
    .map((task) =>
      h("g", { "data-task": task.id, transform: `translate(${axis.x(dropTime(task))} ${row / 2}) scale(0.8)` }, [
        h("title", {}, `${task.id}: deadline ${clockTime(dropTime(task))}`),
        h("circle", { class: "reach", r: 12 }),
        shape(task.state),
      ]),
    );
  return missed.length > 0 && [h("text", { x: 12, y: 4 + row / 2 }, "no robot"), marks];
}
