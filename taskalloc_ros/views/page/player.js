// The controls of a replay: play, the slider, the speed, and the time, which can be typed or stepped.

const SHOW = 40; // seconds that a replay takes, unless its tasks would then flash by
const STEPS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -MINUTE, PageUp: MINUTE };

class Player {
  /** It moves `view.time`, and then calls `redraw`. */
  constructor(view, redraw) {
    Object.assign(this, { view, redraw, isPlaying: false });
    const [slider, typed] = [byId("slider"), byId("time")];
    byId("play").addEventListener("click", () => this.play(!this.isPlaying));
    slider.addEventListener("input", () =>
      this.seek(slider.max - slider.value < 1e-6 ? Infinity : Number(slider.value)),
    );
    slider.addEventListener("keydown", (event) => this.step(event));
    typed.addEventListener("focus", () => this.isPlaying && this.play(false));
    typed.addEventListener("keydown", (event) => /Up|Down/.test(event.key) && this.step(event));
    typed.addEventListener("input", () => typed.setCustomValidity(""));
    typed.addEventListener("change", () => {
      const time = /^[\d.]+$/.test(typed.value.trim()) ? Number(typed.value) : clock.read(typed.value, view.time);
      if (!Number.isNaN(time)) return this.seek(time);
      typed.setCustomValidity("Type a time such as 0:12:30, or the seconds since the start.");
      return typed.reportValidity();
    });
    for (const button of document.querySelectorAll("[data-step]")) {
      button.addEventListener("click", () => this.seek(view.time + Number(button.dataset.step)));
    }
  }

  /** Offers the controls for a run, at a time. */
  start({ end, usualWork }, time) {
    const usual = roundStep(Math.max(Math.min(end / SHOW, usualWork / 2), 1));
    const speeds = [...new Set([1, ...[0.2, 0.5, 1, 2, 5, 20].map((factor) => roundStep(usual * factor))])];
    draw(
      byId("speed"),
      speeds.sort((a, b) => a - b).map((value) => h("option", { value }, `${figure(value)}×`)),
    );
    byId("speed").value = usual;
    byId("slider").max = end;
    [byId("player").hidden, byId("stepper").hidden, byId("clock").hidden] = [false, false, true];
    this.seek(time);
  }

  /** An arrow key steps a second, or with Shift a tenth. The page keys step a minute. */
  step(event) {
    if (!(event.key in STEPS)) return;
    event.preventDefault();
    this.seek(this.view.time + STEPS[event.key] / (event.shiftKey ? 10 : 1));
  }

  /** The browser's history keeps the time, so that Back returns to it. */
  seek(time) {
    if (this.view.run.isLive) return;
    this.view.time = clamp(time, 0, this.view.run.end);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => history.replaceState({ time: this.view.time }, ""), 100); // browsers limit how often
    byId("time").setCustomValidity("");
    this.shown = undefined;
    this.redraw();
  }

  play(isPlaying) {
    const { time, run } = this.view;
    Object.assign(this, { isPlaying, movedAt: performance.now() });
    byId("play").textContent = isPlaying ? "Pause" : "Play";
    this.seek(isPlaying && time === run.end ? 0 : time);
  }

  /** Moves the time on by what has passed since the last frame. */
  advance(now) {
    const { view } = this;
    view.time = Math.min(view.time + ((now - this.movedAt) / 1000) * byId("speed").value, view.run.end);
    this.movedAt = now;
    if (view.time === view.run.end) this.play(false);
  }

  /** A time that has not changed leaves alone what the user is typing. */
  show(time) {
    if (time === this.shown) return;
    this.shown = time;
    const words = clock.words(time, { withTenths: true });
    Object.assign(byId("time"), { value: words, size: words.length });
    Object.assign(byId("slider"), { value: time, ariaValueText: words });
  }
}
