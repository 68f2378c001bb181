// The selected path, step by step.

/** Steps as a bar of logic and routing, in which `full` ns take the whole width. */
function stepBar(list, full, offset = 0) {
  const outlines = ["", "", ""];
  const scale = 1000 / (full || 1);
  let at = offset * scale;
  for (const step of list) {
    for (const category of [2, 1, 0]) {
      const length = Math.max(step.split[category], 0) * scale;
      if (length > 0) outlines[category] += `M${at.toFixed(2)} 0h${length.toFixed(2)}v1h${(-length).toFixed(2)}z`;
      at += length;
    }
  }
  return shape("svg", { class: "bar", viewBox: "0 0 1000 1", preserveAspectRatio: "none" },
    outlines.map((d, category) => d && shape("path", { class: CATEGORIES[category].colour, d })));
}

/** A name that is too long loses its start, since its end tells the bit and the pin. */
const elided = (text) => element("span", { class: "name" }, element("bdi", { dir: "ltr" }, text));

const words = (text, attributes = {}) => element("td", { class: "words", title: text, ...attributes }, elided(text));
const number = (text, kind = "") => element("td", { class: kind }, text);
const header = (...titles) => element("thead", {}, element("tr", {}, titles.map((title) =>
  element("th", title.startsWith("<") ? { class: "words" } : {}, title.replace("<", "")))));
const tile = (place) => (place ? `(${place[0]}, ${place[1]})` : "");

/** The steps of each row: a cell with the wire to it, or a whole carry chain. */
function folded(list) {
  const cells = [];
  list.forEach((step, i) => (list[i - 1]?.kind === "wire" ? cells.at(-1).push(step) : cells.push([step])));
  const rows = [];
  for (const cell of cells) {
    if (cell.at(-1).carry && rows.at(-1)?.at(-1).carry) rows.at(-1).push(...cell);
    else rows.push(cell);
  }
  return rows;
}

const withoutFolder = (source) => source.split(/[/\\]/).at(-1);
const quoted = (source) => (Object.hasOwn(data.source_lines, source) ? data.source_lines[source] : null);

function stepRows(path) {
  const how = {
    wire: () => "wire", logic: (kind) => kind,
    launch: (kind) => `${kind}, clock to output`, transparent: (kind) => `${kind}, open latch`,
  };
  let total = 0;
  const start = path.arrival_ns - path.delay_ns;
  const isUnfolded = shown.pins || shown.parts;
  return (isUnfolded ? path.steps.map((step) => [step]) : folded(path.steps)).map((row, index, rows) => {
    const [step, delay] = [row.at(-1), sum(row.map((step) => step.delay))];
    const bar = stepBar(row, path.delay_ns, total);
    total += delay;
    const highlight = (isOn) => () => row.forEach((step) => die?.highlight(step, isOn));
    const light = { mouseenter: highlight(true), mouseleave: highlight(false) };
    const edge = step.falls === null ? "" : step.falls ? " ↓" : " ↑";
    const parts = !shown.parts ? [] : step.parts.map((part) => {
      const extent = [...new Set((part.extent ?? []).map(tile))].join(" – ");
      return element("tr", { class: "part", ...light }, number(ns(part.delay)), number(""),
        words(`${part.element} ${part.instance}`), words(extent, { colspan: 5 }));
    });
    const [carries, isEnd] = [row.filter((step) => step.carry).length, index === rows.length - 1];
    const name = isUnfolded ? step.pin : carries > 1 ? `carry chain of ${carries} cells` : isEnd ? path.end : step.name ?? "";
    const source = row.find((step) => step.source)?.source ?? (isEnd ? path.to_source : null);
    const through = isUnfolded && step.kind === "wire" ? `net ${step.name ?? step.through}` : how[step.kind](step.through);
    return [...parts, element("tr", light, number(ns(delay)), number(ns(start + total)),
      words(name + edge, { title: step.pin }), words(through),
      words(withoutFolder(source ?? ""), { title: quoted(source) ?? source ?? "" }),
      number(tile(step.place)), number(step.fanout), element("td", {}, bar))];
  });
}

/** The path's lines of the RTL, where their files were found. */
function sourceLines(path) {
  const sources = new Set([path.from_source, ...path.steps.map((step) => step.source), path.to_source]);
  const rows = [...sources].filter(quoted).map((source) => element("tr", {},
    element("td", { class: "words faint" }, withoutFolder(source)), element("td", { class: "words" }, element("code", {}, quoted(source)))));
  return rows.length > 0 && element("table", { class: "quotes" }, element("tbody", {}, rows));
}

/** One clock's pins, with --clock-paths. */
function clockRows(path, side) {
  return (path.clock_paths?.[side] ?? []).map((step) => element("tr", { class: "part" },
    words(step.pin + (step.pin === path.clock_paths.common_point ? ", the common point" : "")), number(ns(step.delay_ns))));
}

function equation(path) {
  const row = (label, time, kind = "") => element("tr", { class: kind }, words(label), number(ns(time)));
  const edge = (clock, falls) => `${falls ? "falling" : "rising"} edge of ${clock}`;
  const terms = path.requirement.map((term, i) => [path.term_names[i], term.time_ns]);
  const needs = path.check === "setup" ? terms.map(([label, time]) => [label, -time]) : [];
  const verdict = path.status === "checked" ? "slack" : "slack at the minimum period";
  return element("table", {}, element("tbody", {},
    path.launch_clock !== null && [
      row(edge(path.launch_clock, path.launch_falls), path.launch_edge_ns),
      row("clock network", path.launch_latency_ns),
      ...clockRows(path, "launch"),
    ],
    path.start_name !== null && row(path.start_name, path.start_delay_ns),
    [path.logic_ns, path.local_routing_ns, path.global_routing_ns].map((time, i) =>
      row(CATEGORIES[i].label, time, `keyed ${CATEGORIES[i].colour}`)),
    row("arrival", path.arrival_ns, "total"),
    path.slack === null
      ? [needs.map(([label, time]) => row(label, time)),
        row("in all; not constrained", path.arrival_ns + sum(needs.map(([, time]) => time)), "total")]
      : [terms.flatMap(([label, time], i) =>
        [row(label, time), ...(path.requirement[i].kind === "capture_latency" ? clockRows(path, "capture") : [])]),
      row("required", path.required_ns, "total"),
        row(verdict, path.slack, path.slack < 0 ? "total bad" : "total")]));
}

/** The architecture elements that the path spends most time in. */
function elementShares(path) {
  const delays = new Map();
  for (const part of path.steps.flatMap((step) => step.parts)) {
    delays.set(part.element, (delays.get(part.element) ?? 0) + part.delay);
  }
  const largest = [...delays].filter(([, delay]) => delay > 0).sort((a, b) => b[1] - a[1]).slice(0, 5);
  return largest.length > 0 && element("table", {}, header("<Largest elements", ""), element("tbody", {},
    largest.map(([name, delay]) =>
      element("tr", {}, words(name), number(`${Math.round((100 * delay) / path.delay_ns)}%`)))));
}

const shown = { parts: false, pins: false };

function showDetail(path) {
  const body = element("tbody", {});
  const list = () => {
    body.replaceChildren();
    fill(body, {}, stepRows(path));
  };
  const option = (key, label) => {
    const box = element("input", { type: "checkbox", id: `show-${key}`, change: () => { shown[key] = box.checked; list(); } });
    box.checked = shown[key];
    return element("label", {}, box, label);
  };
  list();
  const about = [path.kind_name, `${counted(path.lut_depth, "LUT")} deep`,
    path.skew_ns !== null && `clock skew ${ns(path.skew_ns)}`, path.exception && `exception at ${path.exception}`];
  find("#detail").replaceChildren(...[
    element("div", { class: "toolbar" },
      element("h2", {}, `${path.start} → ${path.end}`),
      element("span", { class: "faint" }, about.filter(Boolean).join(", ")),
      option("pins", " Each pin"), option("parts", " Each switch and wire")),
    stepBar(path.steps, path.delay_ns),
    element("div", { class: "beside" },
      element("div", { class: "pane" }, element("table", {},
        header("Delay", "Total", "<Step", "<Through", "<Source", "Place", "Fan-out", ""), body)),
      element("div", { class: "sums" }, equation(path), elementShares(path))),
    sourceLines(path)].filter(Boolean));
}
