// Describes elements and keeps the document like them. Text only ever becomes a text node or an attribute's value.

const byId = (id) => document.getElementById(id);

/** Describes an element. A `key` among the attributes keeps it the same element, and so keeps its focus. */
function h(tag, attributes = {}, ...children) {
  return { tag, attributes, children };
}

/** Makes the parent's children those described. Nested lists are flattened, and what is false or empty is skipped. */
function draw(parent, ...children) {
  const old = new Map([...parent.childNodes].map((node) => [node.key, node]));
  const nodes = children.flat(Infinity).flatMap((child, index) => {
    if (!child) return [];
    const key = `${child.tag} ${child.attributes?.key ?? `#${index}`}`;
    const node = old.get(key) ?? Object.assign(create(parent, child.tag), { key, given: {} });
    old.delete(key);
    update(node, child);
    return [node];
  });
  const kept = new Set(nodes);
  for (const node of [...parent.childNodes]) if (!kept.has(node)) node.remove();
  let next = parent.firstChild;
  for (const node of nodes) {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

function create(parent, tag) {
  if (!tag) return document.createTextNode("");
  return document.createElementNS(tag === "svg" ? byId("map").namespaceURI : parent.namespaceURI, tag);
}

function update(node, child) {
  if (!child.tag) {
    if (node.data !== child) node.data = child;
    return;
  }
  if (node.description === child) return; // one that has been kept, because it is large
  node.description = child;
  for (const name in { ...node.given, ...child.attributes }) {
    const value = child.attributes[name];
    if (name === "key" || value === node.given[name]) continue;
    if (value === undefined) node.removeAttribute(name);
    else node.setAttribute(name, value);
  }
  node.given = child.attributes;
  if (child.children.length || node.firstChild) draw(node, child.children);
}

const clamp = (value, least, most) => Math.max(least, Math.min(value, most));
const greatest = (values, least = 0) => values.reduce((a, b) => Math.max(a, b), least);
const classes = (...names) => names.filter(Boolean).join(" ");
const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;
const listed = (names, most = 4) =>
  names.slice(0, most).join(", ") + (names.length > most ? ` and ${names.length - most} more` : "");

const FORMATS = [0, 1, 2].map((digits) => new Intl.NumberFormat("en", { maximumFractionDigits: digits }));
const figure = (value) => FORMATS[Math.abs(value) >= 1000 ? 0 : Math.abs(value) >= 10 ? 1 : 2].format(value);
const percent = (share) => `${Math.round(100 * share)}%`;

const [LONG_NAME, TAIL] = [16, 10]; // letters of an id that may need cutting, and of the end that it keeps

/** Cuts a word at its end; but a long or numbered id in the middle, since those tend to begin alike. */
function shorten(text, most) {
  const letters = [...text];
  if (letters.length <= most) return text;
  const head = letters.length > LONG_NAME || /\d/.test(text) ? Math.floor((most - 1) / 3) : most - 1;
  return `${letters.slice(0, head).join("")}…${letters.slice(letters.length + head + 1 - most).join("")}`;
}

/** Describes an id in bold, which the browser cuts in the middle if it lacks room. */
function nameTag(id) {
  const letters = [...id];
  if (letters.length <= LONG_NAME) return h("b", {}, id);
  return h(
    "b",
    { class: "long", title: id, "aria-label": id },
    [letters.slice(0, -TAIL), letters.slice(-TAIL)].map((part) => h("span", {}, part.join(""))),
  );
}

/** Returns the least of 1, 2, 5, 10, 20... and their tenths that is no smaller than the value. */
function roundStep(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 5].find((factor) => factor * power >= value) ?? 10);
}

const CHARACTER = 7.2; // about how many pixels wide one of a label is
const polyline = (points) => `M${points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;
const shape = (name, attributes) => h("use", { href: `#is-${name}`, class: name, ...attributes });
const icon = (name, colour = name) =>
  h("svg", { class: "icon", viewBox: "-10 -10 20 20", "aria-hidden": true }, shape(name, { class: colour }));
const keyEntry = (name, text = name) => h("li", {}, icon(name, STATES.includes(name) ? name : ""), text);
