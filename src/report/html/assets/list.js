// The list of paths: sorted, searched, and one selected.

function makeList() {
  const columns = [
    { title: "Slack", value: (path) => path.slack ?? 1e18 - 1e6 * path.delay_ns },
    { title: "Delay", value: (path) => -path.delay_ns },
    { title: "LUTs", value: (path) => -path.lut_depth },
    { title: "From", value: (path) => path.start, isWords: true },
    { title: "To", value: (path) => path.end, isWords: true },
    { title: "Logic and routing", value: (path) => path.logic_ns / (path.delay_ns || 1), isWords: true },
  ];
  const state = { check: "setup", column: columns[0], sign: 1, shown: [], selected: null };
  const [body, pane] = [find("#list tbody"), find("#list .pane")];
  const ofCheck = (check) => paths.filter((path) => path.check === check);
  const longest = { setup: 0, hold: 0 };
  for (const path of paths) longest[path.check] = Math.max(longest[path.check], path.delay_ns);

  // Steps that are too many to tell apart are summed by kind.
  const barSteps = (path) => (path.steps.length <= 80 ? path.steps
    : [{ split: [path.logic_ns, path.local_routing_ns, path.global_routing_ns] }]);

  function row(path) {
    const colour = scales[path.check]?.colour(path.slack) ?? "untimed";
    return (path.row ??= element("tr", { click: () => select(path) },
      number(ns(path.slack), `slack ${colour}${path.slack < 0 ? " bad" : ""}`),
      number(ns(path.delay_ns)), number(path.lut_depth), words(path.start, { title: path.from }),
      words(path.end, path.is_critical ? { class: "words critical", title: `${path.to}: the critical path` } : { title: path.to }),
      element("td", {}, stepBar(barSteps(path), longest[path.check]))));
  }

  function select(path) {
    state.selected?.row.removeAttribute("aria-selected");
    state.selected = path;
    row(path).setAttribute("aria-selected", true);
    die?.show(path);
    showDetail(path);
  }

  function reveal(path) {
    const [top, height] = [path.row.offsetTop, path.row.offsetHeight];
    pane.scrollTop = Math.min(Math.max(pane.scrollTop, top + height - pane.clientHeight), top - height - 2);
  }

  function matches(path, terms) {
    const has = (name, term) => name !== null && name.toLowerCase().includes(term);
    return terms.every((term) =>
      [path.from, path.to, path.start, path.end, path.launch_clock, path.capture_clock].some((name) => has(name, term)) ||
      path.steps.some((step) => has(step.pin, term) || has(step.through, term) || has(step.name, term)));
  }

  function refresh() {
    const terms = find("#search").value.toLowerCase().split(/\s+/).filter(Boolean);
    const all = ofCheck(state.check);
    const order = new Intl.Collator("en", { numeric: true });
    state.shown = all.filter((path) => matches(path, terms)).sort((one, other) => {
      const [a, b] = [one, other].map(state.column.value);
      return state.sign * (typeof a === "string" ? order.compare(a, b) : a - b);
    });
    body.replaceChildren(...state.shown.map(row));
    const note = state.check === "setup" && data.at_minimum ? ", slack at the minimum period" : "";
    find("#found").textContent = `${terms.length ? `${state.shown.length} of ` : ""}${counted(all.length, "path")}${note}`;
    for (const column of columns) {
      const direction = state.sign > 0 ? "ascending" : "descending";
      column.cell.setAttribute("aria-sort", column === state.column ? direction : "none");
    }
    if (state.shown.length > 0 && !state.shown.includes(state.selected)) select(state.shown[0]);
  }

  for (const column of columns) {
    const sort = () => {
      Object.assign(state, { sign: column === state.column ? -state.sign : 1, column });
      refresh();
    };
    column.cell = element("th", { class: column.isWords ? "words" : "" }, element("button", { click: sort }, column.title));
  }
  find("#list thead").append(element("tr", {}, columns.map((column) => column.cell)));
  legend(find("#list .legend"), CATEGORIES);
  find("#search").addEventListener("input", refresh);
  pane.addEventListener("keydown", (event) => {
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const next = move && state.shown[state.shown.indexOf(state.selected) + move];
    if (!next) return;
    event.preventDefault();
    select(next);
    reveal(next);
  });

  const labels = { setup: ofCheck("setup").length > 0 && "Setup", hold: ofCheck("hold").length > 0 && "Hold" };
  const showCheck = choice(find("#checks"), labels, (check) => {
    state.check = check;
    refresh();
  });
  // What fails comes first; where nothing does, what sets the critical path.
  const fails = (check) => ofCheck(check).some((path) => path.slack_ns < 0);
  const failing = ["setup", "hold"].find(fails);
  showCheck(failing ?? paths[0].check);
  if (!failing && paths[0].is_critical) select(paths[0]);
  reveal(state.selected);
}

if (paths.length > 0) makeList();
else {
  find("#list").replaceChildren(element("h2", {}, "Paths"), element("p", { class: "faint" }, "There is no path to show."));
  find("#view")?.remove();
}
