// Finds tasks by what is typed into Find, whatever its case and accents, and whenever in the run they come.

const PLAIN_LETTERS = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ı: "i" }; // with no separate accent

const folded = (text) =>
  text
    .toLowerCase()
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/[ßæœøłđı]/g, (letter) => PLAIN_LETTERS[letter]);

const searched = () => folded(byId("search").value.trim());

/** Returns the ids of the robots that have worked on a task, or have set out for it. */
const robotsOf = (task) => [
  ...workersOf(task),
  ...task.history.filter((c) => c.state === "running").map((c) => c.robot),
];

function searchTextOf(task) {
  const labels = Object.entries(task.labels ?? {}).map((pair) => pair.join("="));
  const words = [
    task.id,
    task.type,
    task.area,
    ...task.visits.map((visit) => visit.place),
    ...labels,
    ...robotsOf(task),
  ];
  return folded(words.filter(Boolean).join("\n"));
}

/**
 * Returns the tasks that match as they stand at a moment, or with `isToCome`. An exact id comes first. A robot's exact
 * id gives the tasks that it holds, has worked on or has lost, and not those of `r10` for `r1`.
 */
function foundTasks(run, moment) {
  const wanted = searched();
  if (!wanted) return [...moment.tasks.values()];
  const robot = [...run.robots.keys()].find((id) => folded(id) === wanted);
  const found = [];
  for (const task of run.tasks.values()) {
    const now = moment.tasks.get(task.id) ?? { task, state: "open", change: {}, crew: [], isToCome: true };
    const holders = [now.change.robot, ...now.crew.map((each) => each.robot.id)].filter(Boolean);
    task.searchText ??= searchTextOf(task);
    const matches = robot
      ? holders.includes(robot) || robotsOf(task).includes(robot)
      : task.searchText.includes(wanted) ||
        (!now.isToCome && folded([now.state, ...holders].join("\n")).includes(wanted));
    if (task.searchText.split("\n", 1)[0] === wanted) found.unshift(Object.assign(now, { isNamed: true }));
    else if (matches) found.push(now);
  }
  return found;
}
