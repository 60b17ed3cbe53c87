// What an operator can do to a live fleet. `FORMS` and `CHOICES` are written into the page by `__init__.py`.

const PLACE = ["x", "y"];
const WHERE = /^(dropoff_)?(place|x|y|floor)$/; // the inputs of a position; the first group is their shared prefix
const LISTS = ["stops", "after"]; // the inputs that take a whole row each, below the others
const ANSWER_TIME = 8000; // milliseconds for which an answer is shown

/** Takes the token out of the address, so that it is in no screenshot or bookmark, and keeps it for this tab. */
function takeToken() {
  const token = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("token");
  if (token) {
    sessionStorage.setItem("token", token);
    history.replaceState(null, "", location.pathname);
  }
  return sessionStorage.getItem("token");
}

/** Returns the server's status and its JSON. The status is 0 if no answer came. With a `body` it is a POST. */
async function ask(route, body) {
  const headers = takeToken() ? { Authorization: `Bearer ${takeToken()}` } : {};
  try {
    const response = await fetch(route, { headers, ...(body && { method: "POST", body: JSON.stringify(body) }) });
    return { status: response.status, isDone: response.ok, answer: await response.json() };
  } catch {
    return { status: 0, isDone: false, answer: null };
  }
}

const isUnknown = ({ status }) => status === 0 || status === 504;

let answerTimer;

/** Shows what came of a change: these words if it was made. An outcome that is not known stays until the next. */
function tell(reply, words) {
  const unknown = "It is not known yet whether this was done. You can safely ask again.";
  draw(byId("answer"), reply.isDone ? words : isUnknown(reply) ? unknown : `Refused: ${reply.answer.message}.`);
  clearTimeout(answerTimer);
  if (!isUnknown(reply)) answerTimer = setTimeout(() => draw(byId("answer")), ANSWER_TIME);
}

const randomHex = () => crypto.getRandomValues(new BigUint64Array(1))[0].toString(16).padStart(16, "0");

/** Adds the form's task. Its id stays in the form until the outcome is known, so that asking again adds no second. */
async function addTask(form, idInput) {
  const isMade = !idInput.value.trim();
  if (isMade) idInput.value = `task-${randomHex()}`;
  const id = idInput.value;
  let reply = await ask("form", Object.fromEntries(new FormData(form)));
  if (reply.isDone) reply = await ask("api/v1/tasks", reply.answer);
  tell(reply, reply.status === 201 ? `Added ${id}.` : `${id} is there already.`);
  if (reply.isDone || (isMade && !isUnknown(reply))) idInput.value = "";
}

async function cancelTask(id) {
  const segment = encodeURIComponent(/^\.\.?$/.test(id) ? `${id} ` : id); // a browser would drop `.` and `..`
  const reply = await ask(`api/v1/tasks/${segment}/cancel`, {});
  const state = reply.answer?.state;
  tell(reply, state === "cancelled" ? `Cancelled ${id}.` : `${id} is ${state}.`);
}

async function killRobot(id) {
  const reply = await ask("kill", { id });
  tell(reply, reply.answer?.message);
}

const drawnForm = { key: "", floor: undefined }; // a graph may name thousands of places, which are slow to list

/** In a building, a position's floor is the one that is shown, until its coordinates are filled in. */
function showForm(run, layout, floor, edition) {
  const key = JSON.stringify([edition, [...run.robots.keys()], [...layout.areas.keys()], layout.isDiagram]);
  if (key === drawnForm.key && floor === drawnForm.floor) return;
  if (key !== drawnForm.key) drawForm(run, layout);
  Object.assign(drawnForm, { key, floor });
  for (const select of byId("form").querySelectorAll('[name$="floor"]')) {
    const x = byId("form").querySelector(`[name="${select.name.replace("floor", "x")}"]`);
    if (!x.value && !select.disabled) select.selectedIndex = floor;
  }
}

/** Returns the inputs, with one for the floor after each position's coordinates if there are several floors. */
const withFloors = (inputs, floors) =>
  inputs.flatMap((input) => {
    const prefix = floors.length ? /^(dropoff_|)y$/.exec(input.name)?.[1] : undefined;
    const floor = { name: `${prefix}floor`, label: prefix ? "Drop-off floor" : "Floor", isFolded: input.isFolded };
    return prefix === undefined ? [input] : [input, floor];
  });

function drawForm({ record, places, floors }, layout) {
  const [robots, named] = [record.robots.map((robot) => robot.id), [...places.keys()]];
  const choices = { ...CHOICES, area: [...layout.areas.keys()].sort(), camera: robots, robot: robots };
  Object.assign(choices, { place: named, dropoff_place: named, floor: floors, dropoff_floor: floors });
  const isOfUse = ({ name }) => !(layout.isDiagram && PLACE.includes(name)) && choices[name]?.length !== 0;
  const fieldOf = ({ name, label, isText }) => {
    const blank = choices[name] === floors ? [] : [""];
    const options = choices[name] && [...blank, ...choices[name]].map((value) => h("option", { value }, value));
    const number = isText ? {} : { type: "number", step: "any" };
    const required = PLACE.includes(name) ? "" : undefined;
    const input = options ? h("select", { name }, options) : h("input", { name, required, ...number });
    const isHalf = record.kind === "routes" && !named.length && !floors.length && WHERE.test(name);
    const isWhole = LISTS.includes(name) || (floors.length > 0 && name.endsWith("place"));
    return h("label", { key: name, class: isWhole ? "whole" : isHalf ? "half" : undefined }, label, input);
  };
  const offered = withFloors(FORMS[record.kind].filter(isOfUse), floors);
  const inputs = offered.sort((a, b) => LISTS.includes(a.name) - LISTS.includes(b.name));
  const [usual, folded] = [false, true].map((wanted) => inputs.filter((each) => each.isFolded === wanted).map(fieldOf));
  draw(
    byId("form"),
    usual,
    h("button", { key: "add", class: "primary" }, "Add"),
    folded.length > 0 &&
      h("details", { key: "more", class: "whole" }, h("summary", {}, "More keys"), h("div", {}, folded)),
  );
}

function offerChanges(map) {
  const form = byId("form");
  const field = (name) => form.querySelector(`[name="${name}"]`);
  let isSending = false;
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (isSending) return;
    isSending = true;
    await addTask(form, field("id"));
    isSending = false;
  });
  form.addEventListener("invalid", ({ target }) => (target.closest("details").open = true), true);
  let prefix = ""; // of the position that a click on the map fills in: the one whose inputs last had the focus
  form.addEventListener("focusin", ({ target }) => (prefix = WHERE.exec(target.name)?.[1] ?? ""));
  const choosePlace = (id) => {
    if (field(`${prefix}place`)) field(`${prefix}place`).value = id;
    for (const axis of PLACE) Object.assign(field(prefix + axis), { disabled: Boolean(id), value: "" });
    const floor = field(`${prefix}floor`);
    if (floor) Object.assign(floor, { disabled: Boolean(id), selectedIndex: id ? -1 : map.floor });
  };
  form.addEventListener("change", ({ target }) => {
    if (!target.name.endsWith("place")) return;
    prefix = target.name.replace("place", "");
    choosePlace(target.value);
  });
  map.svg.addEventListener("click", ({ target, offsetX, offsetY }) => {
    if (!byId("add").open || !field("x") || target.closest("[data-task], [data-robot]")) return;
    const id = target.closest("[data-place]")?.dataset.place ?? "";
    choosePlace(id);
    const metres = map.locate([offsetX, offsetY]);
    if (!id) PLACE.forEach((axis, index) => (field(prefix + axis).value = metres[index].toFixed(1)));
  });
  document.addEventListener("click", ({ target }) => {
    const { cancel, kill } = target.dataset;
    if (cancel) cancelTask(cancel);
    if (kill) killRobot(kill);
  });
}
