// Words, figures and elements. Users' text reaches the page only as text nodes, through `element` and `fill`.

const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;
const DAY_MS = 24 * HOUR_MS;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const NUMBERS = new Intl.NumberFormat("en", { maximumFractionDigits: 1 });

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);
const least = (items, value) => items.reduce((low, item) => Math.min(low, value(item)), Infinity);
const most = (items, value) => items.reduce((high, item) => Math.max(high, value(item)), -Infinity);

function grouped(items, key) {
  const groups = new Map();
  for (const item of items) (groups.get(key(item)) ?? groups.set(key(item), []).get(key(item))).push(item);
  return groups;
}

/** Replaces the children, leaving out the empty ones. The keyboard keeps its place in a list that is redrawn. */
function fill(parent, ...children) {
  const focused = parent.contains(document.activeElement) && document.activeElement.dataset.key;
  parent.replaceChildren(...children.flat(Infinity).filter(Boolean));
  if (focused) [...parent.querySelectorAll("button")].find((row) => row.dataset.key === focused)?.focus();
  return parent;
}

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  return fill(made, children);
}

const span = (className, ...children) => element("span", className, children);
const paragraph = (className, ...children) => element("p", className, children);
const named = (text) => element("bdi", "", text); // a name written right to left must not reorder its neighbours

function button(key, onClick, ...children) {
  const made = element("button", "", children);
  made.dataset.key = key;
  made.addEventListener("click", onClick);
  return made;
}

const number = (value) => NUMBERS.format(value);
const percent = (share) => `${Math.round(100 * share)}%`;
const count = (amount, noun, plural = `${noun}s`) => `${number(amount)} ${amount === 1 ? noun : plural}`;
const timeOfDay = (ms) => new Date(ms).toISOString().slice(-13, -5);
const hourMinute = (ms) => timeOfDay(ms).slice(0, 5);
const dayOf = (ms) => `${new Date(ms).getUTCDate()} ${MONTHS[new Date(ms).getUTCMonth()]}`;
const moment = (ms) => `${dayOf(ms)} ${timeOfDay(ms)}`;
const timeSpan = (item) => `${moment(item.start_ms)} to ${timeOfDay(item.end_ms)}`;
const rollOf = (item) => `roll ${number(item.roll_deg)}°`;

function duration(ms) {
  const minutes = Math.round(ms / MINUTE_MS);
  if (ms < 100_000) return `${ms < 10_000 ? number(ms / 1000) : Math.round(ms / 1000)} s`;
  if (minutes < 60) return `${minutes} min`;
  if (ms < 2 * DAY_MS) return `${Math.floor(minutes / 60)} h ${String(minutes % 60).padStart(2, "0")} min`;
  return `${number(ms / DAY_MS)} days`;
}
