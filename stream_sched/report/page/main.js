// What is on show, and the actions that change it.

const view = {
  data: null,
  fleet: null,
  fleetName: new URLSearchParams(location.hash.slice(1)).get("fleet"),
  number: Infinity, // the version on show; Infinity follows the latest
  taskId: null,
  plan: null,
  fate: null,
  scrub_ms: null,
  rows: ROWS_AT_ONCE,
};
const [map, timeline, front, versionBar] = [new WorldMap(), new Timeline(), new Front(), new VersionBar()];

function load(data) {
  view.data = data;
  const source = data.fleets.find((fleet) => fleet.name === view.fleetName) ?? data.fleets[0];
  view.fleet = source && new Fleet(source);
  view.fleetName ??= source?.name; // a fleet that appears later must not take its place
  const name = source?.name ?? "No fleet";
  document.title = `${name} · stream-sched`;
  Object.assign(byId("fleet-name"), { textContent: name, hidden: data.names.length > 1 });
  const menu = byId("fleets");
  if (menu.length !== data.names.length)
    fill(
      menu,
      data.names.map((each) => new Option(each, each)),
    );
  Object.assign(menu, { value: name, hidden: data.names.length < 2 });
  Object.assign(byId("nothing"), {
    hidden: Boolean(source),
    textContent: data.live ? "Nothing has been published yet." : "This run holds no fleet.",
  });
  document.querySelector("main").hidden = !source;
  showProblems(data.notices, view.fleet);
  render();
}

/** A live fleet whose horizon is still open runs on the wall clock. One fed an old log does not. */
function nowMs({ clock_ms, span: { end_ms } }) {
  return view.data.live && clock_ms < Date.now() && Date.now() < end_ms ? Date.now() : clock_ms;
}

function render() {
  view.plan = view.fleet && new Plan(view.fleet, view.number, nowMs(view.fleet));
  if (!view.plan) return fill(byId("figures"));
  const task = view.fleet.tasks.get(view.taskId);
  view.fate = view.plan.tasks.includes(task) ? view.plan.fateOf(task) : null;
  showFigures(view.plan);
  showEmergencies();
  showDetails();
  versionBar.update();
  for (const surface of [map, timeline, front]) surface.redraw();
}

function showVersion(index) {
  const { number: wanted } = view.fleet.versions[index];
  view.number = wanted === view.fleet.latest ? Infinity : wanted;
  render();
}

function showFleet(name) {
  Object.assign(view, { fleetName: name, number: Infinity, taskId: null });
  location.hash = new URLSearchParams({ fleet: name });
  timeline.fit();
  if (!view.data.live) load(view.data);
}

/** `origin` is the surface that was clicked, which must not move under the pointer. */
function selectTask(task, origin) {
  view.taskId = task?.id;
  render();
  byId("details-body").scrollTop = 0;
  if (task && origin !== map) map.reveal(task);
  if (view.fate?.stint && origin !== timeline) timeline.reveal(view.fate.stint);
}

function scrubTo(time_ms) {
  view.scrub_ms = time_ms;
  map.redraw();
  timeline.redraw();
}

/** The moment the map shows: under the pointer in the timeline, of the selected picture, or the present. */
function focusMs() {
  const stint = view.fate?.stint;
  const { start_ms, end_ms } = view.fleet.span;
  return view.scrub_ms ?? (stint ? (stint.start_ms + stint.end_ms) / 2 : clamp(view.plan.clock_ms, start_ms, end_ms));
}

function onKey(event) {
  if (!view.plan || event.metaKey || (event.ctrlKey && !event.altKey)) return; // both are AltGr, which may type [ and ]
  const { target, key } = event;
  const sibling = { ArrowDown: "nextElementSibling", ArrowUp: "previousElementSibling" }[key];
  const shortcuts = {
    "/": () => byId("search").focus(),
    "[": () => versionBar.step(-1),
    "]": () => versionBar.step(1),
  };
  if (key === "Escape") {
    byId("matches").hidden = true;
    selectTask(null);
  } else if (sibling && target.matches(".rows button")) {
    event.preventDefault();
    target[sibling]?.focus();
  } else if (shortcuts[key] && target !== byId("search")) {
    event.preventDefault();
    shortcuts[key]();
  }
}

document.addEventListener("keydown", onKey);
byId("fleets").addEventListener("change", (event) => showFleet(event.target.value));
byId("unserved").addEventListener("change", showEmergencies);
byId("close").addEventListener("click", () => selectTask(null));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
  colours.clear();
  render();
});
setUpSearch();
load(JSON.parse(byId("data").textContent));
if (view.data.live) followServer();
