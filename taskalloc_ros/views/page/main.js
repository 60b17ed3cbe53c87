// Plays the record that the page holds, or follows the server's.

const POLL = 500; // milliseconds between two questions to the server
const GLIDE = 1000; // in which a live robot moves to where it was last heard: about one heartbeat
const READING = 150; // between two changes of the words and charts, while the map moves
const SHOW = 40; // seconds that a replay takes, unless its tasks would then flash by

const view = { run: null, layout: null, time: 0, choice: {}, live: null, isPlaying: false };
const map = new MapView(byId("map"), () => show());
const switcher = new FloorSwitcher(byId("floors"), () => show());
const glides = new Map();
let [frame, framedAt, wordsAt] = [0, 0, 0];

function load(record) {
  view.run = new Run(record);
  view.layout = layOut(view.run);
  byId("main").hidden = false;
  byId("sizes-card").hidden = !view.run.largest;
  document.title = `${record.scenario} · taskalloc`;
  draw(byId("title"), [
    h("h1", {}, record.scenario),
    h("p", {}, `${record.kind} · ${record.algorithm}`),
    h("span", { class: "badge" }, view.live ? "Live" : "Replay"),
  ]);
  showMetrics(view.run, view.live);
}

function show(withWords = true) {
  const { run, layout, time, choice, live } = view;
  if (!run) return;
  const moment = run.at(time);
  const places = new Map([...moment.robots].map(([id, now]) => [id, glide(id, layout.robot(now, time))]));
  const floor = switcher.show(run, moment);
  map.show(run, layout, moment, places, choice, floor);
  draw(byId("clock"), `${time.toFixed(1)} s`);
  Object.assign(byId("slider"), { value: time, ariaValueText: seconds(time) });
  const isGliding = [...glides.values()].some(({ since }) => performance.now() < since + GLIDE);
  if ((view.isPlaying || isGliding) && !frame) frame = requestAnimationFrame(animate);
  if (!withWords) return;
  const [mayChange, focus] = [live?.in_touch && takeToken(), document.activeElement];
  showKeys(run, moment, live);
  showRobots(run, moment, choice, live && takeToken() ? live.killable : []);
  showTasks(moment, choice);
  showDetails(run, moment, choice, mayChange);
  showTimeline(run, moment, choice, live);
  showClosures(run, moment);
  if (run.largest) showSizes(run, moment, choice, live);
  if (mayChange) showForm(run, layout, floor, live.edition);
  byId("add").hidden = !(live && takeToken());
  if (document.activeElement !== focus) focus.focus({ preventScroll: true });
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
  const withWords = view.isPlaying && now > wordsAt + READING;
  if (view.isPlaying) view.time = Math.min(view.time + ((now - framedAt) / 1000) * byId("speed").value, view.run.end);
  [frame, framedAt, wordsAt] = [0, now, withWords ? now : wordsAt];
  if (view.isPlaying && view.time === view.run.end) play(false);
  else show(withWords);
}

function play(isPlaying) {
  if (isPlaying && view.time === view.run.end) view.time = 0;
  [view.isPlaying, framedAt] = [isPlaying, performance.now()];
  draw(byId("play"), isPlaying ? "Pause" : "Play");
  show();
}

function replay(record, time) {
  Object.assign(view, { live: null, time });
  load(record);
  const usual = roundStep(Math.max(Math.min(record.end / SHOW, view.run.usualWork / 2), 1));
  const speeds = [...new Set([1, ...[0.2, 0.5, 1, 2, 5, 20].map((factor) => roundStep(usual * factor))])];
  draw(
    byId("speed"),
    speeds.sort((a, b) => a - b).map((value) => h("option", { value }, `${figure(value)}×`)),
  );
  byId("speed").value = usual;
  byId("slider").max = record.end;
  byId("player").hidden = false;
  byId("play").addEventListener("click", () => play(!view.isPlaying));
  byId("slider").addEventListener("input", ({ target }) => {
    view.time = Math.abs(target.value - record.end) < 1e-6 ? record.end : Number(target.value);
    show();
  });
  play(false);
}

async function follow() {
  let notice = "The dashboard's server does not answer. This is the last that it said.";
  const known = view.live;
  const { answer } = await ask(known ? `run?edition=${known.edition}` : "run");
  // The server leaves out the graphs and the places, which may be large, once the page has those of this fleet.
  if (answer?.run && answer.edition === known?.edition) {
    Object.assign(answer.run, { graphs: known.run.graphs, places: known.run.places });
  }
  if (answer?.over) {
    draw(byId("notice"), "The run is over. You can replay it here.");
    return replay(answer.run, answer.run.end);
  }
  if (answer?.run) {
    Object.assign(view, { live: answer, time: answer.run.end });
    load(answer.run);
    show();
    notice = !answer.in_touch
      ? "The task manager does not answer. The fleet works on without it, and this is the last that it said."
      : !takeToken() && "You can only watch. To make changes, open the address with the token.";
  } else if (answer) notice = sentence(answer.message ?? "waiting for the fleet to start");
  draw(byId("notice"), notice);
  return setTimeout(follow, POLL);
}

let opener = null; // the row from which the details were opened by keyboard, and to which the focus returns

function choose(choice, from) {
  view.choice = choice;
  switcher.reveal(view.run, choice);
  show();
  if (from) byId("close").focus();
  else if (!choice.task && !choice.robot) opener?.focus();
  opener = from;
}

document.addEventListener("click", ({ target, detail }) => {
  const thing = target.closest("[data-task], [data-robot]");
  if (thing) choose({ ...thing.dataset }, detail ? null : thing);
  else if (target.id === "close") choose({});
  else if (target.dataset.zoom) map.magnify(Number(target.dataset.zoom));
});
document.addEventListener("keydown", ({ key }) => key === "Escape" && choose({}));
byId("search").addEventListener("input", () => {
  const moment = view.run.at(view.time);
  switcher.find(moment, searched(), foundTasks(moment));
  show();
});
addEventListener("resize", () => show());

const held = JSON.parse(byId("data").textContent);
if (held) replay(held, 0);
else {
  takeToken();
  offerChanges(map);
  follow();
}
