// Times as a clock shows them, and lengths of time in words. A run's own times are seconds from its start.

const [MINUTE, HOUR, DAY] = [60, 3600, 86400];
const LEAST_DATE = 1e9; // seconds since 1970. A fleet's clock that shows less is a simulator's, and tells no date
const TICKS = [1, 2, 5, 10, 15, 30]
  .flatMap((count) => [count, count * MINUTE])
  .concat([1, 2, 3, 6, 12].map((n) => n * HOUR));
const CLOCK_TIME = /^(?:(\d{4}-\d\d-\d\d)[T ])?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d*)?))?$/;

const twoDigits = (number) => `${number}`.padStart(2, "0");
const seconds = (time) => `${FORMATS[1].format(time)} s`;

/** Returns a length of time, such as `45 s`, `2 min 36 s` or `1 h 5 min`. */
function lasting(time) {
  if (time < MINUTE) return seconds(time);
  const [unit, large, small] = time < HOUR ? [1, "min", "s"] : [MINUTE, "h", "min"];
  const count = Math.round(time / unit);
  return `${Math.floor(count / 60)} ${large}${count % 60 ? ` ${count % 60} ${small}` : ""}`;
}

/** Shows the local time of day if the fleet's clock tells the date, and otherwise the time since the start. */
const clock = {
  origin: undefined, // the run's start in seconds since 1970, if that is known
  end: 0,

  set({ start_time: start, end }) {
    Object.assign(this, { origin: start > LEAST_DATE ? start : undefined, end });
  },

  dateAt(time) {
    return new Date(Math.round((this.origin + time) * 1000));
  },

  dayAt(time) {
    const date = this.dateAt(time);
    return [date.getFullYear(), date.getMonth() + 1, date.getDate()].map(twoDigits).join("-");
  },

  /** Returns the seconds that the clock's face shows at a time. */
  face(time) {
    if (!this.origin) return time;
    const date = this.dateAt(time);
    return date.getHours() * HOUR + date.getMinutes() * MINUTE + date.getSeconds() + date.getMilliseconds() / 1000;
  },

  /** Returns a time such as `0:02:36`. It has its date too if that is not the day on which the run ends. */
  words(time, { withTenths = false, withDate = true } = {}) {
    const tenths = Math.round(this.face(time) * 10);
    const whole = Math.floor(tenths / 10);
    const parts = [Math.floor(whole / HOUR), twoDigits(Math.floor(whole / MINUTE) % 60), twoDigits(whole % 60)];
    const day = withDate && this.origin && this.dayAt(time) !== this.dayAt(this.end) ? `${this.dayAt(time)} ` : "";
    return day + parts.join(":") + (withTenths ? `.${tenths % 10}` : "");
  },

  /** Returns the time in a text such as `1:30` or `1:30:05`, or NaN. A time of day alone is on the day of `near`. */
  read(text, near) {
    const [, day, ...parts] = CLOCK_TIME.exec(text.trim()) ?? [];
    const [hours, minutes, rest = 0] = parts.map((part) => part && Number(part));
    if (!this.origin) return day ? NaN : hours * HOUR + minutes * MINUTE + rest;
    const date = new Date(`${day ?? this.dayAt(near)}T00:00`);
    return date.setHours(hours, minutes) / 1000 + rest - this.origin;
  },

  /** Returns the round times within a stretch, at least `gap` apart. */
  ticks(from, to, gap) {
    const step = gap > DAY / 2 ? roundStep(gap / DAY + 0.5) * DAY : Math.min(...TICKS.filter((each) => each >= gap));
    const first = from + ((step - (this.face(from) % step)) % step);
    return Array.from({ length: Math.max(Math.floor((to - first) / step) + 1, 0) }, (_, n) => first + n * step);
  },
};

const clockTime = (time) => clock.words(time);
