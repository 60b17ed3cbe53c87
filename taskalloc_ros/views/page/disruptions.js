// Outages of the task manager, partitions and pauses.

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

/** Lists the beginning and the end of each, and says in the header which hold for the fleet at this moment. */
function showDisruptions(run, moment) {
  const all = disruptionsOf(run);
  const events = all.flatMap(({ start, end, words, ending }) => [
    [start, words],
    ...(end < run.end ? [[end, ending]] : []),
  ]);
  byId("disruptions-card").hidden = !all.length;
  draw(byId("disruptions"), storyOf(run, events, moment.time, MOST_ROWS / 2));
  const isSaid = ({ sort }) => sort === "outage" && run.isLive; // the live page has a notice for that
  const present = spansAt(all, moment.time, run.end).filter((each) => !each.robot && !isSaid(each));
  draw(
    byId("state"),
    present.map(({ sort }) => h("span", { class: "badge alarm" }, DISRUPTIONS[sort])),
  );
}
