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

/** A long name gives way in its middle, since its end tells the bit and the pin. */
function elided(text) {
  const letters = [...text];
  if (letters.length <= 28) return text;
  const halves = [letters.slice(0, -10), letters.slice(-10)];
  return element("span", { class: "name" }, halves.map((half) => element("span", {}, half.join(""))));
}

const words = (text, attributes = {}) => element("td", { class: "words", title: text, ...attributes }, elided(text));
const number = (text, kind = "") => element("td", { class: kind }, text);
const header = (...titles) => element("thead", {}, element("tr", {}, titles.map((title) =>
  element("th", title.startsWith("<") ? { class: "words" } : {}, title.replace("<", "")))));
const tile = (place) => (place ? `(${place[0]}, ${place[1]})` : "");

function stepRows(path, withParts) {
  const how = {
    wire: (net) => `net ${net}`, logic: (kind) => kind,
    launch: (kind) => `${kind}, clock to output`, transparent: (kind) => `${kind}, open latch`,
  };
  let total = 0;
  const start = path.arrival_ns - path.delay_ns;
  return path.steps.map((step) => {
    const bar = stepBar([step], path.delay_ns, total);
    total += step.delay;
    const light = { mouseenter: () => die?.highlight(step, true), mouseleave: () => die?.highlight(step, false) };
    const edge = step.falls === null ? "" : step.falls ? " ↓" : " ↑";
    const parts = !withParts ? [] : step.parts.map((part) => {
      const extent = [...new Set((part.extent ?? []).map(tile))].join(" – ");
      return element("tr", { class: "part", ...light }, number(ns(part.delay)), number(""),
        words(`${part.element} ${part.instance}`), words(extent, { colspan: 4 }));
    });
    return [...parts, element("tr", light, number(ns(step.delay)), number(ns(start + total)), words(step.pin + edge),
      words(how[step.kind](step.through)), number(tile(step.place)), number(step.fanout), element("td", {}, bar))];
  });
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
    ],
    path.start_name !== null && row(path.start_name, path.start_delay_ns),
    [path.logic_ns, path.local_routing_ns, path.global_routing_ns].map((time, i) =>
      row(CATEGORIES[i].label, time, `keyed ${CATEGORIES[i].colour}`)),
    row("arrival", path.arrival_ns, "total"),
    path.slack === null
      ? [needs.map(([label, time]) => row(label, time)),
        row("in all; not constrained", path.arrival_ns + sum(needs.map(([, time]) => time)), "total")]
      : [terms.map(([label, time]) => row(label, time)), row("required", path.required_ns, "total"),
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

let showsParts = false;

function showDetail(path) {
  const body = element("tbody", {});
  const list = () => {
    body.replaceChildren();
    fill(body, {}, stepRows(path, showsParts));
  };
  const box = element("input", { type: "checkbox", change: () => { showsParts = box.checked; list(); } });
  box.checked = showsParts;
  list();
  const about = [path.kind_name, `${counted(path.lut_depth, "LUT")} deep`, path.exception && `exception at ${path.exception}`];
  find("#detail").replaceChildren(
    element("div", { class: "toolbar" },
      element("h2", {}, `${path.from} → ${path.to}`),
      element("span", { class: "faint" }, about.filter(Boolean).join(", ")),
      element("label", {}, box, " Each switch and wire")),
    stepBar(path.steps, path.delay_ns),
    element("div", { class: "beside" },
      element("div", { class: "pane" }, element("table", {},
        header("Delay", "Total", "<Pin", "<Through", "Place", "Fan-out", ""), body)),
      element("div", { class: "sums" }, equation(path), elementShares(path))));
}
