// Reads the series of a run record, each of which is in the order of time.

/** Returns the index of the last entry of a series that is not after the time, or -1. */
function indexAt(series, time, timeOf = (entry) => entry.at) {
  let [low, high] = [0, series.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (timeOf(series[middle]) <= time) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

const byTime = (a, b) => a.at - b.at;
const entryAt = (series, time) => series[indexAt(series, time)];
const between = (from, to, share) => from.map((value, axis) => value + (to[axis] - value) * share);

/** Returns the values of a series of [time, ...values] at a time, on a straight line between two entries. */
function valuesAt(series, time) {
  const index = indexAt(series, time, (entry) => entry[0]);
  const [before, after] = [series[Math.max(index, 0)], series[index + 1]];
  if (index < 0 || !after) return before.slice(1);
  return between(before, after, (time - before[0]) / (after[0] - before[0])).slice(1);
}

/** Returns each entry of a history with its `start` and `end`. */
const spansOf = (history, end) =>
  history.map((entry, index) => ({ ...entry, start: entry.at, end: history[index + 1]?.at ?? end }));

/** Returns those of some spans that hold at a time. One that ends with the run still holds at its end. */
const spansAt = (spans = [], time, end) =>
  spans.filter((span) => span.start <= time && (time < span.end || span.end >= end));
