// Finding a task by a part of its id or title, or by its observation's id.

const MAX_MATCHES = 10;

function matchingTasks(query) {
  const { plan } = view;
  const wanted = query.trim().toLowerCase();
  const exact = (task) => task.id.toLowerCase() === wanted || plan.stintOf.get(task)?.id === wanted;
  const matches = plan.tasks.filter(
    (task) => exact(task) || `${task.id}\n${task.label ?? ""}`.toLowerCase().includes(wanted),
  );
  return [...matches.filter(exact), ...matches.filter((task) => !exact(task))].slice(0, MAX_MATCHES);
}

function setUpSearch() {
  const [input, list] = [byId("search"), byId("matches")];
  const row = (task) => taskButton(task, named(titleOf(task)), span("muted", view.plan.fateOf(task).outcome));
  const offer = () => {
    list.hidden = !view.plan || !input.value.trim();
    if (list.hidden) return;
    const tasks = matchingTasks(input.value);
    fill(list, tasks.map(row), !tasks.length && paragraph("empty", "No such task at this version."));
  };
  input.addEventListener("input", offer);
  input.addEventListener("focus", offer);
  input.addEventListener("keydown", (event) => {
    const first = !list.hidden && list.querySelector("button");
    if (!first || !["Enter", "ArrowDown"].includes(event.key)) return;
    event.preventDefault();
    if (event.key === "Enter") first.click();
    else first.focus();
  });
  document.addEventListener("click", (event) => (list.hidden ||= event.target !== input));
}
