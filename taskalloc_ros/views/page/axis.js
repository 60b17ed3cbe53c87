// The time axis that the charts share. It shows the whole run, or a stretch that the user zooms into and pans.

const SHORTEST_STRETCH = 5; // seconds
const TICK_GAP = 72; // pixels
const DRAG = 5; // pixels that the pointer must move for that not to be a click

class TimeWindow {
  /** The user works it on the `svg` and with the buttons in the `tools`. `seek` takes a time that was clicked. */
  constructor(svg, tools, redraw, seek) {
    Object.assign(this, { redraw, stretch: null, time: 0, dragged: 0 });
    const timeAt = ({ clientX }) => this.axis.timeAt(clientX - svg.getBoundingClientRect().left);
    tools.addEventListener("click", ({ target: { dataset } }) => {
      if (dataset.stretch) this.zoom(Number(dataset.stretch));
      if (dataset.shift) this.pan(dataset.shift * this.axis.span);
    });
    svg.addEventListener("pointerdown", () => (this.dragged = 0));
    svg.addEventListener("pointermove", ({ buttons, movementX }) => {
      if (buttons !== 1) return;
      this.dragged += Math.abs(movementX);
      this.pan((-movementX * this.axis.span) / (this.axis.right - this.axis.left));
    });
    svg.addEventListener("click", (event) => {
      if (this.dragged > DRAG) event.stopPropagation();
      else if (!event.target.closest("[data-task]")) seek(timeAt(event));
    });
    const onWheel = (event) => {
      if (!event.ctrlKey) return; // which a pinch on a touchpad sets too
      event.preventDefault();
      this.zoom(2 ** clamp(event.deltaY / 100, -1, 1), timeAt(event));
    };
    svg.addEventListener("wheel", onWheel, { passive: false });
  }

  /** Multiplies the length of the stretch, about a time or else about the cursor if that is in view. */
  zoom(factor, about) {
    const { from, span, shows, whole } = this.axis;
    const fixed = about ?? (shows(this.time) ? this.time : from + span / 2);
    const next = Math.max(span * factor, SHORTEST_STRETCH);
    this.stretch = next < whole ? { from: fixed - ((fixed - from) * next) / span, span: next } : null;
    this.redraw();
  }

  pan(seconds) {
    if (!this.stretch) return;
    this.stretch.from = this.axis.from + seconds;
    this.redraw();
  }

  /** Moves the stretch to a cursor that has left it. Live, that is only if the user has not panned away. */
  follow(time, isLive) {
    const { stretch } = this;
    const isIn = (at) => stretch.from <= at && at <= stretch.from + stretch.span;
    if (stretch && time !== this.time && !isIn(time) && (!isLive || isIn(this.time)))
      stretch.from = time - stretch.span / 4;
    this.time = time;
  }

  /** Returns the stretch that is shown at this moment, and `x`, from its times to pixels. */
  fit(run, moment, width) {
    this.follow(moment.time, run.isLive);
    const longest = greatest([...run.robots.keys()].map((id) => id.length));
    const left = clamp(longest * 7.6, 62, width / 5) + 20;
    const right = Math.max(width - 28, left + 1);
    const whole = wholeOf(run, moment);
    const span = Math.min(this.stretch?.span ?? whole, whole);
    const from = clamp(this.stretch?.from ?? 0, run.start, run.start + whole - span);
    if (this.stretch) this.stretch.from = from;
    const x = (time) => left + ((clamp(time, from, from + span) - from) / span) * (right - left);
    const timeAt = (pixels) => from + clamp((pixels - left) / (right - left), 0, 1) * span;
    const shows = (start, end = start) => end >= from && start <= from + span;
    const ticks = clock.ticks(from, from + span, (span * TICK_GAP) / (right - left));
    this.axis = { left, right, from, span, whole, x, timeAt, shows, ticks };
    return this.axis;
  }
}

/** Returns the length of the run, with what is planned and the deadlines that are not far beyond. */
function wholeOf(run, moment) {
  const plans = run.isLive ? [...moment.robots.values()].flatMap((each) => each.plan) : [];
  const ends = plans.map((stop) => stop.start + (run.tasks.get(stop.task).duration ?? 0));
  const busy = greatest(ends, run.end) - run.start || 1;
  const dues = run.deadlines.map((deadline) => deadline - run.start).filter((due) => due < 1.3 * busy);
  const step = roundStep(busy / 20);
  return Math.ceil(greatest(dues, busy) / step) * step;
}

const gridOf = ({ ticks, x }, height) =>
  h("path", { class: "rule", d: ticks.map((t) => `M${x(t)} 0v${height}`).join("") });

const ticksOf = ({ ticks, x, span }, y) =>
  ticks.map((time) => {
    const isDay = clock.origin && span > DAY / 2 && clock.face(time) < 1;
    return h(
      "text",
      { class: "label", x: x(time), y },
      isDay ? clock.dayAt(time) : clock.words(time, { withDate: false }),
    );
  });

const levelsOf = (levels, y, left, right) =>
  levels.map((level) => [
    h("path", { class: "rule", d: `M${left} ${y(level)}H${right}` }),
    h("text", { x: 12, y: y(level) + 4 }, figure(level)),
  ]);

function cursorOf({ x, right, shows }, time, height, isLive) {
  return [
    !isLive && h("rect", { class: "future", x: x(time), width: right - x(time) + 1, height }),
    shows(time) && h("path", { class: "now", d: `M${x(time)} 0v${height}` }),
  ];
}
