// The inputs of the form for a task. `FORMS` and `CHOICES` are written into the page by `__init__.py`.

const AXES = ["x", "y"];
const WHERE = /^(dropoff_)?(place|x|y|floor)$/; // the inputs of a position; the first group is their shared prefix
const LISTS = ["stops", "after", "labels"]; // the inputs that take a whole row each, below the others

/** Returns the inputs, with one for the floor after each position's coordinates if there are several floors. */
const withFloors = (inputs, floors) =>
  inputs.flatMap((input) => {
    const prefix = floors.length ? /^(dropoff_|)y$/.exec(input.name)?.[1] : undefined;
    const floor = { name: `${prefix}floor`, label: prefix ? "Drop-off floor" : "Floor", isFolded: input.isFolded };
    return prefix === undefined ? [input] : [input, floor];
  });

/** Returns the texts with which the form describes a task of the record. Its stops' times count from `now`. */
function textsOf(task, kind, now) {
  const point = (prefix, position) =>
    position &&
    !task[`${prefix}place`] && {
      [`${prefix}x`]: position[0],
      [`${prefix}y`]: position[1],
      [`${prefix}floor`]: task[`${prefix}floor`],
    };
  const stop = ({ place, position: [x, y], floor, earliest, deadline, ...rest }) => {
    const [from, by] = [earliest, deadline].map((time) => (time > now ? Math.round(time - now) : undefined));
    return { position: place ?? (floor ? [x, y, floor] : [x, y]), ...rest, earliest: from, deadline: by };
  };
  const labels = Object.entries(task.labels ?? {});
  const arePlain = labels.flat().every((text) => /^[^\s,;={]([^,;=]*[^\s,;=])?$/.test(text));
  const plain = FORMS[kind]
    .filter(({ key }) => key in task)
    .map(({ name, key, isTime }) => [name, isTime ? clockTime(task[key]) : task[key]]);
  return {
    ...Object.fromEntries(plain),
    ...point("", task.position),
    ...point("dropoff_", task.dropoff),
    ...task.growth,
    stops: task.stops && JSON.stringify(task.stops.map(stop)),
    after: task.after?.map((id) => (/[,"]/.test(id) ? `"${id.replaceAll('"', '""')}"` : id)).join(", "),
    labels: arePlain ? labels.map((pair) => pair.join("=")).join(", ") : JSON.stringify(task.labels),
  };
}

class TaskInputs {
  /** `redraw` is called when a position has changed, which the map marks. */
  constructor(form, map, redraw) {
    Object.assign(this, { form, map, key: "", prefix: "" });
    form.addEventListener("invalid", ({ target }) => (target.closest("details").open = true), true);
    form.addEventListener("focusin", ({ target }) => {
      if (WHERE.test(target.name)) this.prefix = WHERE.exec(target.name)[1] ?? "";
    });
    form.addEventListener("input", ({ target }) => {
      if (target.name?.endsWith("place")) this.choosePlace(target.name.replace("place", ""), target.value);
      redraw();
    });
  }

  field(name) {
    return this.form.querySelector(`[name="${name}"]`);
  }

  get texts() {
    return Object.fromEntries(new FormData(this.form));
  }

  set texts(texts) {
    for (const field of this.form.querySelectorAll("[name]")) field.value = texts[field.name] ?? "";
    for (const prefix of ["dropoff_", ""].filter((each) => this.field(`${each}x`))) {
      if (texts[`${prefix}x`] === undefined) this.choosePlace(prefix, texts[`${prefix}place`] ?? "");
      else
        this.choosePoint(
          prefix,
          AXES.map((axis) => texts[prefix + axis]),
          texts[`${prefix}floor`],
        );
    }
    this.prefix = "";
  }

  /** A place stands for the coordinates and the floor. The empty id gives those back to the user. */
  choosePlace(prefix, id) {
    if (this.field(`${prefix}place`)) this.field(`${prefix}place`).value = id;
    for (const axis of AXES) Object.assign(this.field(prefix + axis), { disabled: Boolean(id), value: "" });
    const floor = this.field(`${prefix}floor`);
    if (floor) Object.assign(floor, { disabled: Boolean(id), selectedIndex: id ? -1 : this.map.floor });
  }

  choosePoint(prefix, metres, floor) {
    this.choosePlace(prefix, "");
    AXES.forEach((axis, index) => (this.field(prefix + axis).value = metres[index]));
    if (floor && this.field(`${prefix}floor`)) this.field(`${prefix}floor`).value = floor;
  }

  /** Fills in the position whose inputs last had the focus, with a place's `id` or else with some `metres`. */
  pick({ id, metres }) {
    if (id && this.field(`${this.prefix}place`)) this.choosePlace(this.prefix, id);
    else this.choosePoint(this.prefix, metres);
    this.form.dispatchEvent(new Event("input"));
  }

  /** Returns the positions that are filled in, for the map to mark. */
  marks(run) {
    return ["", "dropoff_"].flatMap((prefix) => {
      const [x, y, place, floor] = [...AXES, "place", "floor"].map((name) => this.field(prefix + name));
      const typed = x?.value && y.value && [Number(x.value), Number(y.value), floor?.selectedIndex ?? 0];
      const position = run.places.get(place?.value)?.position ?? typed;
      return position ? [{ position, text: prefix ? "to" : "here" }] : [];
    });
  }

  /** In a building, a position's floor is the one that is shown, until its coordinates are filled in. */
  show(run, layout, floor, edition) {
    const key = JSON.stringify([edition, [...run.robots.keys()], [...layout.areas.keys()], layout.isDiagram]);
    if (key === this.key && floor === this.floor) return; // a graph's thousands of places are slow to list
    if (key !== this.key) this.draw(run, layout);
    Object.assign(this, { key, floor });
    for (const select of this.form.querySelectorAll('[name$="floor"]')) {
      if (!this.field(select.name.replace("floor", "x")).value && !select.disabled) select.selectedIndex = floor;
    }
  }

  draw({ record, places, floors }, layout) {
    const [robots, named] = [record.robots.map((robot) => robot.id), [...places.keys()]];
    const choices = { ...CHOICES, area: [...layout.areas.keys()].sort(), camera: robots, robot: robots };
    Object.assign(choices, { place: named, dropoff_place: named, floor: floors, dropoff_floor: floors });
    const isOfUse = ({ name }) => !(layout.isDiagram && AXES.includes(name)) && choices[name]?.length !== 0;
    const fieldOf = ({ name, label, isText, isTime }) => {
      const blank = choices[name] === floors ? [] : [""];
      const options = choices[name] && [...blank, ...choices[name]].map((value) => h("option", { value }, value));
      const type = isTime
        ? { placeholder: "or 14:30", "aria-describedby": "times" }
        : isText
          ? {}
          : { type: "number", step: "any" };
      const required = AXES.includes(name) ? "" : undefined;
      const input = options ? h("select", { name }, options) : h("input", { name, required, ...type });
      const isHalf = record.kind === "routes" && !named.length && !floors.length && WHERE.test(name);
      const isWhole = LISTS.includes(name) || (floors.length > 0 && name.endsWith("place"));
      return h("label", { key: name, class: isWhole ? "whole" : isHalf ? "half" : undefined }, label, input);
    };
    const offered = withFloors(FORMS[record.kind].filter(isOfUse), floors);
    const inputs = offered.sort((a, b) => LISTS.includes(a.name) - LISTS.includes(b.name));
    const [usual, more] = [false, true].map((wanted) => inputs.filter((each) => each.isFolded === wanted).map(fieldOf));
    const hint = "A time is seconds from now, a time on the page's clock, or a date such as 2030-12-24 14:30.";
    const has = (name) => inputs.some((each) => each.name === name);
    const mapHint = [
      "Click the map for the position.",
      has("dropoff_x") && " For the drop-off, first click one of its inputs.",
    ];
    draw(
      this.form,
      has("x") && h("p", { key: "picking", id: "picking", class: "whole faint" }, mapHint),
      usual,
      h("button", { key: "send", id: "send", class: "primary" }),
      more.length > 0 &&
        h("details", { key: "more", class: "whole" }, h("summary", {}, "More keys"), h("div", {}, more)),
      inputs.some((each) => each.isTime) && h("p", { key: "times", id: "times", class: "whole faint" }, hint),
    );
  }
}
