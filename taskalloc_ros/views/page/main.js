// Plays the record that the page holds, or follows the server's.

const GLIDE = 1000; // milliseconds in which a live robot moves to where it was last heard: about one heartbeat
const READING = 150; // between two changes of the words and charts, while the map moves

const view = { run: null, layout: null, time: 0, choice: {}, live: null };
const redraw = () => show();
const map = new MapView(byId("map"), redraw);
const switcher = new FloorSwitcher(byId("floors"), redraw);
const player = new Player(view, redraw);
const stretch = new TimeWindow(byId("timeline"), byId("stretch"), redraw, (time) => player.seek(time));
const summary = new Summary();
const controls = new Controls(map, redraw);
const follower = new Follower(view, { onRun: showLive, onOver: (record) => replay(record, record.end), redraw });
const glides = new Map();
let [frame, wordsAt] = [0, 0];

function load(record, live) {
  clock.set(record);
  const run = new Run(record, Boolean(live));
  Object.assign(view, { run, live, layout: layOut(run) });
  byId("main").hidden = false;
  byId("sizes-card").hidden = !run.largest;
  document.title = `${record.scenario} · taskalloc`;
  showMetrics(run, live);
}

function showLive(answer) {
  load(answer.run, answer);
  view.time = answer.run.end;
  show();
}

function replay(record, time) {
  load(record, null);
  player.start(view.run, time);
}

function show(withWords = true) {
  const { run, layout, time, choice, live } = view;
  if (!run) return;
  const moment = momentOf(run, time);
  const places = new Map([...moment.robots].map(([id, now]) => [id, glide(id, layout.robot(now, time))]));
  const floor = switcher.show(run, moment);
  map.show(run, layout, moment, { places, choice, floor, marks: controls.marks(run) });
  if (live) draw(byId("clock"), clockTime(time));
  else player.show(time);
  const isGliding = [...glides.values()].some(({ since }) => performance.now() < since + GLIDE);
  if ((player.isPlaying || isGliding) && !frame) frame = requestAnimationFrame(animate);
  if (withWords) showWords(moment, floor);
}

function showWords(moment, floor) {
  const { run, layout, choice, live } = view;
  const [mayChange, focus] = [live?.mayChange, document.activeElement];
  const axis = stretch.fit(run, moment, byId("timeline").clientWidth);
  summary.show(run);
  if (run.largest) showSizes(run, moment, axis, choice);
  showTitle(run.record, live);
  showKeys(run, moment);
  showRobots(run, moment, choice, (id) => mayChange && controls.buttonFor(id, live.killable));
  showTasks(run, moment, choice);
  showDetails(run, moment, choice, mayChange ? controls.actionsFor(moment, choice) : [], live && follower.forecast);
  showTimeline(run, moment, axis, choice);
  showClosures(run, moment);
  showDisruptions(run, moment);
  controls.show(run, layout, moment, floor, live ?? {});
  if (document.activeElement !== focus) focus.focus({ preventScroll: true });
}

function showTitle({ scenario, kind, algorithm }, live) {
  const isStale = live && !live.in_touch;
  const badge = h(
    "span",
    { class: classes("badge", isStale && "alarm") },
    isStale ? "Not live" : live ? "Live" : "Replay",
  );
  draw(byId("title"), h("h1", {}, scenario), h("p", {}, `${kind} · ${algorithm}`), badge);
}

/** Returns where to draw a robot. A live one is heard only now and then, and glides there. */
function glide(id, to) {
  if (!view.live || matchMedia("(prefers-reduced-motion)").matches) return to;
  const [now, last] = [performance.now(), glides.get(id) ?? { from: to, to, since: -GLIDE }];
  const place = between(last.from, last.to, Math.min((now - last.since) / GLIDE, 1));
  glides.set(id, areAlike([last.to, to]) ? last : { from: place, to, since: now });
  return place;
}

function animate() {
  const now = performance.now();
  const withWords = player.isPlaying && now > wordsAt + READING;
  [frame, wordsAt] = [0, withWords ? now : wordsAt];
  if (player.isPlaying) player.advance(now);
  show(withWords);
}

let opener = null; // the control from which the details were opened by keyboard, and to which the focus returns

/** Opens the details of a task or a robot. A replay goes to the `time`, or to a task that has yet to come. */
function choose({ task, robot, time }, from) {
  view.choice = { task, robot };
  switcher.reveal(view.run, view.choice);
  const comesAt = view.run?.tasks.get(task)?.announce_at;
  if (view.run && !view.live && (time || comesAt > view.time)) player.seek(Number(time ?? comesAt));
  else show();
  byId("details").scrollTop = 0;
  if (task || robot) byId("details").scrollIntoView({ block: "nearest" }); // an open form may have pushed them away
  if (from) byId("close").focus();
  else if (!task && !robot) opener?.focus();
  opener = from;
}

document.addEventListener("click", ({ target, detail }) => {
  const thing = target.closest("[data-task], [data-robot]");
  if (thing) choose(thing.dataset, detail ? null : thing);
  else if (target.dataset.time) player.seek(Number(target.dataset.time));
  else if (target.id === "close") choose({});
  else if (target.dataset.zoom) map.magnify(Number(target.dataset.zoom));
});
document.addEventListener("keydown", ({ key }) => key === "Escape" && choose({}));
byId("search").addEventListener("input", () => {
  const moment = momentOf(view.run, view.time);
  switcher.find(moment, searched(), foundTasks(view.run, moment));
  show();
});
byId("search").addEventListener("keydown", (event) => {
  const first = event.key === "Enter" && byId("tasks").querySelector("[data-task]");
  if (!first) return;
  event.preventDefault(); // or the key would go on to press the button that gets the focus
  choose(first.dataset, event.target);
});
// On a phone the details lie over the foot of the page, and a browser does not scroll what they cover into view.
document.addEventListener("focusin", ({ target }) => {
  const sheet = byId("details");
  const isCovered = target.getBoundingClientRect().bottom > sheet.getBoundingClientRect().top;
  const isSheet = getComputedStyle(sheet).position === "fixed" && !sheet.contains(target);
  if (isSheet && isCovered && target.matches(":focus-visible")) target.scrollIntoView({ block: "nearest" });
});
addEventListener("resize", redraw);
new ResizeObserver(([{ target }]) =>
  document.documentElement.style.setProperty("--header", `${target.offsetHeight}px`),
).observe(byId("header"));

const held = JSON.parse(byId("data").textContent);
if (held) replay(held, history.state?.time ?? 0);
else follower.follow();
