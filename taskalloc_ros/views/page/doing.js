// What a robot does at a moment, and why a task is where it is, in words.

const withReason = (text, reason) => (reason ? `${text}: ${reason}` : text);
const namesOf = (robots) => listed(robots.map((each) => each.robot.id));
const crewWords = (ids) => listed(ids.map((id) => shorten(id, ids.length > 1 ? 10 : 24)));
const statusOf = ({ status, activity }) => (activity.unheard ? "cut off" : status);

function taskWords({ task, isThere }) {
  if (task.area) return `${isThere ? "watching" : "turning to"} ${task.area} for ${task.id}`;
  return `${isThere ? "at" : "on"} ${task.id}`;
}

function restWords({ robot, inHand, isDriving, plan, place }) {
  if (inHand.size) return "between visits";
  if (!isDriving || plan.length || (robot.home && metresBetween(place.slice(0, 2), robot.home) < NEAR)) return "free";
  return robot.home ? "driving home" : "driving, with no task";
}

function downWords({ robot, status, inHand, time }) {
  const loads = loadsLeftOn(robot, time);
  const held = [...inHand].map(({ id }) => id).filter((id) => !loads.includes(id));
  return [status, loadWords(loads), held.length && `holds ${listed(held)}`].filter(Boolean).join(", ");
}

function doing(now, withPlan = true) {
  const { task, plan } = now;
  if (!now.isRunning) return downWords(now);
  const words = errandOf(now) ?? (task ? taskWords(now) : restWords(now));
  const named = !now.chargesAt && !now.waitsFor && now.approach?.task.id;
  const later = plan.map((stop) => stop.task).filter((id) => id !== named);
  return withPlan && later.length ? `${words}, then ${listed(later)}` : words;
}

/** Returns what a robot does, after whether it is cut off, paused or in a lift. */
function allDoing(now) {
  const words = doing(now);
  const parts = [now.activity.unheard && "cut off", now.isPaused && "paused", now.ride];
  return [...parts, !(now.isPaused && words === "free") && words].filter(Boolean).join(", ");
}

/** Returns the robots that are at a task; or else its holder, and once it has ended all that have worked on it. */
function holdersOf({ task, state, crew, change }) {
  if (crew.length) return crewWords(crew.map((each) => each.robot.id));
  return hasEnded(state) ? crewWords([...new Set([...workersOf(task), change.robot])].filter(Boolean)) : change.robot;
}

/** Returns why a task is where it is. The record has the reason for a wait only as it stood at the end. */
function why(run, moment, { task, state, change, crew }) {
  const holder = moment.robots.get(change.robot);
  if (state === "completed") {
    const robots = (run.shares && listed(workersOf(task), 12)) || change.robot;
    return withReason(`completed at ${clockTime(change.at)} by ${robots}`, change.reason);
  }
  if (hasEnded(state)) return withReason(`${state} at ${clockTime(change.at)}`, change.reason);
  const delivery = whyDelivery(run, moment, { task, crew });
  if (delivery) return delivery;
  if (crew.length) {
    const [there, coming] = [true, false].map((wanted) => crew.filter((each) => each.isThere === wanted));
    const parts = [
      there.length && `being worked at by ${namesOf(there)}`,
      coming.length && `taken on by ${namesOf(coming)}`,
    ];
    return parts.filter(Boolean).join("; ");
  }
  if (holder && holder.status !== "alive") return `held by ${change.robot}, which is ${statusOf(holder)}`;
  for (const { robot, status, plan } of moment.robots.values()) {
    const index = status === "alive" ? plan.findIndex((stop) => stop.task === task.id) : -1;
    if (index < 0) continue;
    const { start } = plan[index];
    const slack = task.deadline >= start ? `, ${lasting(task.deadline - start)} before its deadline` : "";
    return `number ${index + 1} in the plan of ${robot.id}, to start at ${clockTime(start)}${slack}`;
  }
  if (holder) return `held by ${change.robot}`;
  const isLastWait = !task.history.some((later) => later.at > moment.time && later.robot);
  const lastWord = isLastWait && ["open", "dropped"].includes(task.state) ? task.reason : "";
  return withReason("in no robot's plan", moment.isPaused ? "the fleet is paused" : lastWord || change.reason);
}
