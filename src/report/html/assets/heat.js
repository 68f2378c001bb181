// The map of register pairs. Buses are grouped by hierarchy as finely as fits, and a click opens a cell.

const MOST_GROUPS = 32;

/** `buses` by the first level of hierarchy at which their names differ. */
function splitGroup(buses) {
  const levels = (bus) => bus.match(/[^./^|]*[./^|]|[^./^|]+$/g) ?? [bus];
  for (let depth = 1; ; depth++) {
    const groups = new Map();
    for (const bus of buses) {
      const prefix = levels(bus).slice(0, depth).join("");
      (groups.get(prefix) ?? groups.set(prefix, []).get(prefix)).push(bus);
    }
    if (groups.size > 1 || buses.length === 1) {
      return [...groups].map(([prefix, own]) => ({ label: own.length > 1 ? `${prefix}*` : own[0], buses: own }));
    }
  }
}

/** The worst groups are opened first. Of one with too many parts, the best stay together. `badness` is by bus. */
function groupBuses(badness) {
  const worst = (group) => most(group.buses.map((bus) => badness.get(bus)));
  const worstFirst = (groups) =>
    groups.map((group) => [worst(group), group]).sort((a, b) => b[0] - a[0]).map(([, group]) => group);
  const rests = [];
  let groups = [{ label: "*", buses: [...badness.keys()] }];
  for (let i = 0; i < groups.length; i++) {
    const finer = worstFirst(splitGroup(groups[i].buses));
    const room = MOST_GROUPS - groups.length - rests.length + 1;
    if (finer.length === 1) groups[i] = finer[0];
    if (finer.length === 1 || room < Math.min(finer.length, 4)) continue;
    if (finer.length > room) {
      const buses = finer.splice(room - 1).flatMap((group) => group.buses);
      rests.push({ label: `${groups[i].label} (${buses.length} more)`, buses });
    }
    groups.splice(i, 1, ...finer);
    [groups, i] = [worstFirst(groups), -1];
  }
  return [...groups.sort((a, b) => a.label.localeCompare(b.label, "en", { numeric: true })), ...rests];
}

function makeHeat({ names, links: packed }) {
  const links = packed.map(([from, to, count, delay, setup, hold, start, end]) =>
    ({ from: names[from], to: names[to], count, delay, setup, hold, start: names[start], end: names[end] }));
  const measures = {
    delay: { scale: delayScale(most(links.map((link) => link.delay))), sign: 1, title: "Worst delay" },
    setup: { scale: scales.setup, sign: -1, title: "Setup slack" },
    hold: { scale: scales.hold, sign: -1, title: "Hold slack" },
  };
  const views = [{ links, about: "All registers" }];
  let key;
  const badness = (link) => (link[key] === null ? -1e18 : measures[key].sign * link[key]);

  function axis(view, end) {
    const worst = new Map();
    for (const link of view.links) worst.set(link[end], Math.max(worst.get(link[end]) ?? -1e18, badness(link)));
    const groups = groupBuses(worst);
    return { groups, index: new Map(groups.flatMap((group, i) => group.buses.map((bus) => [bus, i]))) };
  }

  function map(view) {
    const [rows, columns] = [axis(view, "from"), axis(view, "to")];
    const cells = new Map();
    for (const link of view.links) {
      const at = rows.index.get(link.from) * MOST_GROUPS + columns.index.get(link.to);
      (cells.get(at) ?? cells.set(at, []).get(at)).push(link);
    }
    const short = (label) => (label.length > 32 ? `…${label.slice(-31)}` : label);
    const room = ({ groups }) => 6.6 * most(groups.map((group) => short(group.label).length)) + 10;
    const size = Math.min(48, Math.floor(480 / Math.max(rows.groups.length, columns.groups.length)));
    const [left, top] = [room(rows), room(columns) * 0.77 + 6];
    const [right, bottom] = [left + size * columns.groups.length, top + size * rows.groups.length];
    const squares = [...cells].map(([at, own]) => {
      const [row, column] = [Math.floor(at / MOST_GROUPS), at % MOST_GROUPS];
      const about = `${rows.groups[row].label} → ${columns.groups[column].label}`;
      const worst = own.reduce((a, b) => (badness(b) > badness(a) ? b : a));
      const open = () => own.length < view.links.length && views.push({ links: own, about }) && draw();
      const box = { x: left + column * size + 1, y: top + row * size + 1, width: size - 1, height: size - 1, rx: 1 };
      const colour = measures[key].scale.colour(worst[key]);
      const middle = { x: box.x + size / 2, y: box.y + size / 2 + 3.5, "text-anchor": "middle" };
      const pairs = counted(sum(own.map((link) => link.count)), "pair");
      return [
        shape("rect", { class: `cell ${colour}`, ...box, click: open },
          tip(about, pairs, `${measures[key].title}: ${ns(worst[key])} ns`)),
        size >= 38 && worst[key] !== null && shape("text", { class: `value ${colour}`, ...middle }, brief(worst[key])),
      ];
    });
    const width = right + room(columns) * 0.5;
    return shape("svg", { viewBox: `0 0 ${width} ${bottom + 2}`, style: `max-width: ${width}px` },
      shape("rect", { class: "floor", x: left, y: top, width: right - left + 1, height: bottom - top + 1 }),
      rows.groups.map(({ label }, i) =>
        shape("text", { x: left - 6, y: top + (i + 0.5) * size + 4, "text-anchor": "end" }, short(label), tip(label))),
      columns.groups.map(({ label }, i) =>
        shape("text", { transform: `translate(${left + (i + 0.5) * size + 2} ${top - 5}) rotate(-50)` }, short(label), tip(label))),
      squares);
  }

  function worstLinks(view, count) {
    const worst = [...view.links].sort((a, b) => badness(b) - badness(a)).slice(0, count);
    return element("table", {}, header("<From", "<To", "Pairs", measures[key].title), element("tbody", {},
      worst.map((link) => {
        const title = `${link.from} → ${link.to}\nSlowest pair: ${link.start} → ${link.end}`;
        return element("tr", {}, words(link.from, { title }), words(link.to, { title }), number(link.count),
          number(ns(link[key]), link[key] < 0 ? "bad" : ""));
      })));
  }

  function draw() {
    const view = views.at(-1);
    const pairs = counted(sum(view.links.map((link) => link.count)), "pair");
    find("#pairs > p").textContent = `${view.about}: ${pairs}, by bus and hierarchy. Rows launch and columns capture; click a cell to open it.`;
    find("#back").hidden = views.length === 1;
    find("#heat .map").replaceChildren(map(view));
    find("#worst").replaceChildren(worstLinks(view, Math.max(Math.floor(find("#heat .map").clientHeight / 25), 8)));
    const unchecked = view.links.some((link) => link[key] === null) ? [{ colour: "untimed", label: "not checked" }] : [];
    legend(find("#heat .legend"), [...measures[key].scale.levels, ...unchecked]);
  }

  find("#back").addEventListener("click", () => views.pop() && draw());
  const offered = (name) => links.some((link) => link[name] !== null) && measures[name].scale && measures[name].title;
  const labels = { setup: offered("setup"), hold: offered("hold"), delay: offered("delay") };
  choice(find("#measure"), labels, (chosen) => {
    key = chosen;
    draw();
  })(labels.setup ? "setup" : "delay");
}

if (data.pairs.links.length > 0) makeHeat(data.pairs);
else find("#pairs").replaceChildren(element("h2", {}, "Register pairs"), element("p", { class: "faint" }, "No register pair is connected."));
