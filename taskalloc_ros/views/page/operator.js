// What an operator can do to a live fleet. `FORMS` and `LAWS` are written into the page by `__init__.py`.

const PLACE = ["x", "y"];
const ANSWER_TIME = 8000; // milliseconds for which an answer is shown

/** Takes the token out of the address, so that it is in no screenshot or bookmark, and keeps it for this tab. */
function takeToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token) {
    sessionStorage.setItem("token", token);
    history.replaceState(null, "", location.pathname);
  }
  return sessionStorage.getItem("token");
}

let answerTimer;

/** Asks for a change, shows the answer, and returns whether it was made. */
async function change(route, fields) {
  let [isMade, message] = [false, "No answer came, so this may not have been done."];
  try {
    const headers = { Authorization: `Bearer ${takeToken()}`, "Content-Type": "application/json" };
    const response = await fetch(route, { method: "POST", headers, body: JSON.stringify(fields) });
    [isMade, { message }] = [response.ok, await response.json()];
    if (!isMade) message = `Refused: ${message}.`;
  } catch {
    // the message says so already
  }
  draw(byId("answer"), message);
  clearTimeout(answerTimer);
  answerTimer = setTimeout(() => draw(byId("answer")), ANSWER_TIME);
  return isMade;
}

function showForm({ record }, layout) {
  const choices = {
    area: [...layout.areas.keys()].sort(),
    camera: record.robots.map((robot) => robot.id),
    law: LAWS,
  };
  const fields = FORMS[record.kind]
    .filter(({ name }) => !(layout.isDiagram && PLACE.includes(name)))
    .map(({ name, label, isText }) => {
      const options = choices[name] && ["", ...choices[name]].map((value) => h("option", { value }, value));
      const number = isText ? {} : { type: "number", step: "any" };
      const required = PLACE.includes(name) ? "" : undefined;
      return h(
        "label",
        { key: name },
        label,
        options ? h("select", { name }, options) : h("input", { name, required, ...number }),
      );
    });
  draw(byId("form"), fields, h("button", { key: "add", class: "primary" }, "Add"));
}

function offerChanges(map) {
  const form = byId("form");
  const field = (name) => form.querySelector(`[name="${name}"]`);
  let isSending = false;
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (isSending) return;
    isSending = true;
    if (await change("submit", Object.fromEntries(new FormData(form)))) field("id").value = "";
    isSending = false;
  });
  map.svg.addEventListener("click", ({ target, offsetX, offsetY }) => {
    if (!byId("add").open || !field("x") || target.closest("[data-task], [data-robot]")) return;
    [field("x").value, field("y").value] = map.locate([offsetX, offsetY]).map((metres) => metres.toFixed(1));
  });
  document.addEventListener("click", ({ target }) => {
    const { cancel, kill } = target.dataset;
    if (cancel || kill) change(cancel ? "cancel" : "kill", { id: cancel ?? kill });
  });
}
