// Asks the server, and tells the operator what came of a change.

const ANSWER_TIME = 8000; // milliseconds for which an answer is shown
const PATIENCE = 1500; // after which a change that has no answer is said to be in doubt
const REPEAT = 1000; // between two attempts at such a change
const TIMEOUT = 25000; // after which a request is given up
const NO_SERVER = "The dashboard's server does not answer.";

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Takes the token out of the address, so that it is in no screenshot or bookmark, and keeps it for this tab. */
function takeToken() {
  const token = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("token");
  if (token) {
    sessionStorage.setItem("token", token.replace(/[^!-~]/gu, "?")); // a header cannot hold other letters
    history.replaceState(null, "", location.pathname);
  }
  return sessionStorage.getItem("token");
}

/** Returns the server's status, headers and JSON. The status is 0 if no answer came. */
async function ask(route, body, method = body ? "POST" : "GET") {
  const headers = takeToken() ? { Authorization: `Bearer ${takeToken()}` } : {};
  try {
    const response = await fetch(route, {
      method,
      headers,
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(TIMEOUT),
    });
    return { status: response.status, isDone: response.ok, headers: response.headers, answer: await response.json() };
  } catch {
    return { status: 0, isDone: false, answer: null };
  }
}

/** Returns the API's route for one of the `tasks` or `robots`. A browser would drop the segments `.` and `..`. */
const routeOf = (among, id) => `api/v1/${among}/${encodeURIComponent(/^\.\.?$/.test(id) ? `${id} ` : id)}`;

const told = new Map(); // by the change that each is about: its words, and the timer that will take them away

/** Shows what has come of a change, in place of earlier outcomes. Words that are not final stay until replaced. */
function tell(about, words, isFinal = true) {
  for (const [other, { timer }] of told) {
    if (other !== about && !timer) continue;
    clearTimeout(timer);
    told.delete(other);
  }
  const timer = isFinal && setTimeout(() => tell(about, ""), ANSWER_TIME);
  if (words) told.set(about, { words, timer });
  else clearTimeout(timer);
  draw(
    byId("answer"),
    [...told].map(([key, each]) => h("span", { key }, each.words)),
  );
}

const refusalOf = ({ answer }) => (answer ? `Refused: ${answer.message}.` : NO_SERVER);
const underWay = new Set();

/**
 * Makes a change, and tells of it with what `words` returns for the reply. Every change is safe to repeat, so one whose
 * outcome is unknown is sent until that is known. Returns the reply; or null, if the same change is under way already.
 */
async function change({ what, route, body = {}, method, words }) {
  const about = JSON.stringify([route, body]);
  if (underWay.has(about)) return null;
  underWay.add(about);
  const doubt = () => tell(about, `It is not known yet whether ${what}. The page keeps asking.`, false);
  const timer = setTimeout(doubt, PATIENCE);
  let reply = await ask(route, body, method);
  const wasInDoubt = [0, 504].includes(reply.status);
  while (wasInDoubt && [0, 429, 503, 504].includes(reply.status)) {
    doubt();
    await pause(REPEAT);
    reply = await ask(route, body, method);
  }
  clearTimeout(timer);
  underWay.delete(about);
  const caveat = wasInDoubt ? `It is not known whether ${what} at the first attempt. ` : "";
  tell(about, reply.isDone ? words(reply, wasInDoubt) : caveat + refusalOf(reply));
  return reply;
}
