// What the page says in words of loads, stops, stations and charge.

const IN_ITINERARY = /^(dropoff_)?(place|duration|earliest|deadline|heading)$/;

/** The facts of a task that have words of their own, and are not shown as a key and its value. */
const FACT_WORDS = {
  only_robot: (id) => `only ${id} may do it`,
  on_lost_load: (rule) => `${rule === "fail" ? "fails" : "fetched again"} if its load is lost`,
};

/** Returns what a robot does, if that is to wait, to charge, to approach a station, or to make a task's later visit. */
function errandOf(now) {
  if (now.barred && !now.chargesAt)
    return `cut off from ${nameOfPlace(now.barred)} by a closure, holding ${now.barred.task.id}`;
  if (now.waitsFor) return `waits for a slot at ${now.waitsFor}`;
  if (now.chargesAt) return `${now.isCharging ? "charging at" : "going to charge at"} ${now.chargesAt}`;
  const visit = now.approach ?? onwardVisit(now, now.task);
  if (!visit) return undefined;
  const [{ id }, where, isThere] = [visit.task, nameOfPlace(visit), isAt(now, visit)];
  if (isThere && now.time < visit.earliest) return `early with ${id} at ${where}`;
  const verb = isThere ? "at" : "going to";
  const due = now.time < visit.earliest ? `, not before ${clockTime(visit.earliest)}` : "";
  if (!visit.number) return `${verb} ${where} for ${id}${due}`;
  if (visit.purpose === "stop") return `${verb} stop ${visit.number} of ${id}${due}`;
  return isThere ? `unloading ${id} at ${where}` : `taking ${id} to ${where}${due}`;
}

/** Returns a robot's load and charge, for the end of its row. */
function gaugesOf(now) {
  const { capacity } = now.robot;
  const load = figure(loadOf(now)) + (capacity ? `/${figure(capacity)}` : "");
  return [
    Boolean(capacity || now.aboard.length) &&
      h("span", { class: "gauge", title: "Load" }, icon("load", now.robot.colour), load),
    now.charge !== undefined &&
      h("span", { class: "gauge", title: "Charge" }, icon("bolt", chargeColour(now.charge)), percent(now.charge)),
  ];
}

function cargoFacts(now) {
  const { capacity } = now.robot;
  const names = now.aboard.map((task) => task.id);
  return [
    names.length > 0 && `carries ${listed(names, 12)}`,
    capacity && `load ${figure(loadOf(now))} of ${figure(capacity)}`,
    now.charge !== undefined && `charge ${percent(now.charge)}`,
  ];
}

/** Returns why a task is where it is, if that is a station, a later visit, or a task that must come first. */
function whyDelivery(run, moment, { task, crew }) {
  const waits = ({ status, waitsFor, chargesAt, visits }) =>
    status === "alive" && waitsFor && !chargesAt && visits[0]?.task === task;
  const carrier = crew.find((each) => each.aboard.includes(task) && (each.task !== task || onwardVisit(each, task)));
  const worker = crew.find((each) => onwardVisit(each, task)) ?? [...moment.robots.values()].find(waits);
  if (carrier) return `aboard ${carrier.robot.id}, which ${isOrDoes(doing(carrier, false))}`;
  if (worker) return `with ${worker.robot.id}, which ${isOrDoes(doing(worker, false))}`;
  const awaited = crew.length ? [] : awaitedBy(run, moment, task);
  return awaited.length ? `waits for ${listed(awaited)} to complete` : undefined;
}

const isOrDoes = (words) => (words.startsWith("waits ") ? words : `is ${words}`);

/** Returns a sentence for each load of a task that is aboard a robot which is not delivering it. */
function lostLoads(run, moment, now) {
  return strandedOn(moment, now).map((each) => {
    const state = each.status === "alive" ? "" : `, which is ${statusOf(each)}`;
    return h("p", { class: "why lost" }, `A load is aboard ${each.robot.id}${state}, at ${run.nameOf(each.place)}.`);
  });
}

/** Returns the list of a task's visits, unless it is a camera's or a fire in a diagram. */
function itineraryOf(run, task) {
  if (run.record.kind === "cameras" || (run.record.kind === "growth" && !task.position.some(Boolean))) return null;
  const lines = task.visits.map((visit) => {
    const { purpose, number, duration, earliest, deadline, heading } = visit;
    const limits = [
      duration > 0 && `for ${lasting(duration)}`,
      earliest > 0 && `from ${clockTime(earliest)}`,
      deadline !== undefined && `by ${clockTime(deadline)}`,
      heading !== undefined && `heading ${figure(heading)} rad`,
    ];
    const words = [nameOfPlace(visit), ...limits.filter(Boolean)].join(" · ");
    return h("li", {}, h("span", {}, purpose === "stop" ? `stop ${number}` : purpose), h("span", {}, words));
  });
  return h("ol", { key: "itinerary", class: "itinerary" }, lines);
}

/** Returns a button for each task in `after`, with its state. */
function predecessorsOf(run, moment, { after }) {
  const button = (id) => {
    const state = moment.tasks.get(id)?.state ?? "open";
    return h("button", { key: id, "data-task": id, title: state }, icon(state), h("span", {}, id));
  };
  const entries = after?.map((id) => (run.tasks.has(id) ? button(id) : h("span", {}, id)));
  return entries && h("p", { key: "after", class: "after" }, "after", entries);
}
