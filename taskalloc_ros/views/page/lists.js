// The lists of robots and of tasks.

const SHORT_LIST = 25;
const [USUAL_ROWS, MOST_ROWS] = [60, 150]; // of a long list; and of one that Find has made, or a story

function rowOf(what, id, symbol, text, choice, gauges = []) {
  const attributes = { class: "row", [`data-${what}`]: id, "aria-pressed": choice[what] === id };
  const words = h("span", { class: "faint", title: text }, text);
  const isTall = gauges.some(Boolean) || id.length > LONG_NAME;
  if (!isTall) return h("button", attributes, symbol, nameTag(id), " ", words);
  return h("button", { ...attributes, class: "row tall" }, symbol, nameTag(id), " ", gauges, " ", words);
}

const robotIcon = ({ robot, status }) => icon(status, status === "alive" ? robot.colour : status);

/** Returns what a robot does, with each long id of a task cut in the middle. */
function briefly(now) {
  const ids = [...now.inHand, ...now.visits.map((visit) => visit.task)]
    .map(({ id }) => id)
    .filter((id) => id.length > LONG_NAME);
  return ids
    .sort((a, b) => b.length - a.length)
    .reduce((text, id) => text.replaceAll(id, () => shorten(id, LONG_NAME)), allDoing(now));
}

/** `buttonFor` returns what an operator may press beside a robot's row. */
function showRobots(run, moment, choice, buttonFor) {
  const robots = [...moment.robots.values()];
  const silent = robots.filter((each) => each.status === "silent");
  byId("silent").className = silent.length ? "silent" : "faint";
  draw(
    byId("silent"),
    silent.length ? `Silent: ${listed(silent.map(({ robot }) => shorten(robot.id, 18)))}` : "None is silent",
  );
  draw(
    byId("robots"),
    robots.map((each) => {
      const { id } = each.robot;
      const floor = run.floors[floorAt(each.place)];
      const gauges = [floor && h("span", { class: "gauge floor", title: "Floor" }, floor), ...gaugesOf(each)];
      return h("li", { key: id }, rowOf("robot", id, robotIcon(each), briefly(each), choice, gauges), buttonFor(id));
    }),
  );
}

function textOf(each) {
  if (each.isToCome) return `comes at ${clockTime(each.task.announce_at)}`;
  return [each.state, holdersOf(each), each.task.area].filter(Boolean).join(" · ");
}

/** Live tasks come first, and keep their order. In a long list, those that ended last come next. */
function showTasks(run, moment, choice) {
  const found = foundTasks(run, moment);
  const rank = ({ state, change, isNamed, isToCome }) =>
    isNamed ? -2 : isToCome ? run.end + 1 : hasEnded(state) ? moment.time - change.at : -1;
  const shown =
    found.length > SHORT_LIST
      ? found.sort((a, b) => rank(a) - rank(b)).slice(0, searched() ? MOST_ROWS : USUAL_ROWS)
      : found.sort((a, b) => (rank(a) >= 0) - (rank(b) >= 0));
  const rest = found.length ? `${figure(found.length - shown.length)} more; use Find` : "None";
  draw(
    byId("tasks"),
    shown.map((each) =>
      h("li", { key: each.task.id }, rowOf("task", each.task.id, icon(each.state), textOf(each), choice)),
    ),
    (!found.length || found.length > shown.length) && h("li", {}, h("p", { class: "faint" }, rest)),
  );
}
