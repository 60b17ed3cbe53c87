// Outages of the task manager, partitions, pauses, and robots that went silent.

const DISRUPTIONS = { outage: "no task manager", partition: "partition", paused: "paused" };

/** Returns them all, each with its `start` and `end`, its `sort`, and `words` for it and for its `ending`. */
function disruptionsOf({ record: { outages = [], partitions = [], pauses = [] } }) {
  const sides = (groups) => groups.map((group) => listed(group)).join(" | ");
  return [
    ...outages.map((span) => ({
      ...span,
      sort: "outage",
      words: "the task manager is down",
      ending: "the task manager is back",
    })),
    ...partitions.map((span) => ({
      ...span,
      ...{ sort: "partition", words: `the fleet is split: ${sides(span.groups)}`, ending: "the split is over" },
    })),
    ...pauses.map((span) => {
      const who = span.robot ?? "the fleet";
      return { ...span, sort: "paused", words: `${who} is paused`, ending: `${who} is resumed` };
    }),
  ];
}

/** Returns when a robot went silent or was retired, and when it came back. Its first word is no return. */
function absencesOf(robot) {
  const first = robot.history.findIndex((entry) => !isDown(entry));
  const statusIn = (entry) => (isDown(entry) ? entry.status : "back");
  const heard = first < 0 ? [] : robot.history.slice(first);
  const turns = heard.filter((entry, index) => index && statusIn(entry) !== statusIn(heard[index - 1]));
  return turns.map((entry) => {
    const load = isDown(entry) && loadWords(loadsLeftOn(robot, entry.at));
    return [entry.at, [`${robot.id} is ${statusIn(entry)}`, load].filter(Boolean).join(", ")];
  });
}

/** Lists the beginning and the end of each, and says in the header which hold for the fleet at this moment. */
function showDisruptions(run, moment) {
  const all = disruptionsOf(run);
  const events = all.flatMap(({ start, end, words, ending }) => [
    [start, words],
    ...(end < run.end ? [[end, ending]] : []),
  ]);
  run.absences ??= [...run.robots.values()].flatMap(absencesOf);
  byId("disruptions-card").hidden = !all.length && !run.absences.length;
  draw(byId("disruptions"), storyOf(run, [...events, ...run.absences], moment.time, MOST_ROWS / 2));
  const isSaid = ({ sort }) => sort === "outage" && run.isLive; // the live page has a notice for that
  const present = spansAt(all, moment.time, run.end).filter((each) => !each.robot && !isSaid(each));
  draw(
    byId("state"),
    present.map(({ sort }) => h("span", { class: "badge alarm" }, DISRUPTIONS[sort])),
  );
}
