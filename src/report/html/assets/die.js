// The die, and a path on it. A tile is one unit wide, centred on its x and on minus its y.

/** The box that a part occupies. VPR's channels run above and to the right of their tiles. */
function reach(part) {
  const [[x1, y1], [x2, y2]] = part.extent;
  const [left, right, low, high] = [Math.min(x1, x2), Math.max(x1, x2), Math.min(y1, y2), Math.max(y1, y2)];
  if (part.instance.startsWith("CHANX")) return [left - 0.5, right + 0.5, low + 0.5, high + 0.5];
  if (part.instance.startsWith("CHANY")) return [left + 0.5, right + 0.5, low - 0.5, high + 0.5];
  return null;
}

/** The corners of a step's route: on each wire, from where the signal enters it to where it leaves. */
function corners(step, from) {
  if (step.course.length > 0) return { points: [from, ...step.course], isRouted: true };
  const wires = step.parts.filter((part) => part.extent).map(reach).filter(Boolean);
  const boxes = [...wires, [step.place[0], step.place[0], step.place[1], step.place[1]]];
  const onto = ([x, y], [left, right, low, high]) =>
    [Math.min(Math.max(x, left), right), Math.min(Math.max(y, low), high)];
  const points = [from];
  wires.forEach((wire, i) => {
    const entry = onto(points.at(-1), wire);
    points.push(entry, onto(onto(entry, boxes[i + 1]), wire));
  });
  return { points: [...points, step.place], isRouted: wires.length > 0 };
}

/** A leg for each step that leaves its tile. */
function legs(path) {
  const found = [];
  let at = path.steps[0]?.parts.find((part) => part.extent)?.extent[0];
  for (const step of path.steps.filter((step) => step.place)) {
    const leg = { step, ...corners(step, at ?? step.place) };
    if (leg.points.some(([x, y]) => x !== step.place[0] || y !== step.place[1])) found.push(leg);
    at = step.place;
  }
  return found;
}

function makeDie({ width, height, side, squares }) {
  const tiles = shape("g", { class: "tiles" });
  const route = shape("g", { id: "route" });
  const whole = [-0.5, 0.5 - height, width, height];
  const floor = shape("rect", { class: "floor", x: whole[0], y: whole[1], width, height });
  const picture = shape("svg", { role: "img", "aria-label": "The die" }, floor, tiles, route);
  find("#die .pane").append(picture);

  const gap = width > 90 ? 0.04 : width > 30 ? 0.08 : 0.12;
  const boxes = squares.map(([x, y, cells, setup, hold, arrival, name]) => {
    const box = { x: x - 0.5 + gap, y: 0.5 - y - side + gap, width: side - 2 * gap, height: side - 2 * gap };
    return tiles.appendChild(shape("rect", { ...box, rx: gap / 2 }, tip(
      `(${x}, ${y}): ${counted(cells, "cell")}`,
      setup !== null && `setup slack ${ns(setup)} ns${name ? ` at ${name}` : ""}`,
      hold !== null && `hold slack ${ns(hold)} ns`,
      arrival !== null && `latest arrival ${ns(arrival)} ns`)));
  });
  const latest = most(squares.map((square) => square[5]));
  const colourings = { setup: [3, scales.setup], hold: [4, scales.hold], arrival: [5, delayScale(latest ?? 0)] };
  const labels = { setup: scales.setup && "Setup", hold: scales.hold && "Hold", arrival: "Arrival" };
  const colourBy = choice(find("#colouring"), labels, (key) => {
    const [column, scale] = colourings[key];
    boxes.forEach((box, i) => box.setAttribute("class", scale.colour(squares[i][column])));
    const hasUntimed = squares.some((square) => square[column] === null);
    const levels = squares.some((square) => square[column] !== null) ? scale.levels : [];
    legend(find("#die .legend"), [...levels, ...(hasUntimed ? [{ colour: "untimed", label: "no timed path" }] : [])]);
  });

  let [around, zoomed, isFirst, lines] = [whole, false, true, new Map()];
  const frame = () => picture.setAttribute("viewBox", (zoomed ? around : whole).join(" "));
  const view = choice(find("#view"), { whole: "Whole", path: "Zoom to path" }, (key) => {
    zoomed = key === "path";
    frame();
  });
  view("whole");
  colourBy(scales.setup ? "setup" : "arrival");

  const line = (points, kind, ...children) =>
    shape("polyline", { class: kind, points: points.map(([x, y]) => `${x},${-y}`).join(" ") }, children);
  // A line of no length with round ends is a dot that keeps its size when zoomed.
  const dot = (place, kind, text) => [line([place, place], `${kind} rim`), line([place, place], kind, tip(text))];

  function show(path) {
    const found = legs(path);
    const placed = path.steps.filter((step) => step.place);
    lines = new Map(found.map(({ step, points, isRouted }) =>
      [step, line(points, isRouted ? "leg" : "leg direct", tip(step.through, `${ns(step.delay)} ns`))]));
    const ends = placed.length === 0 ? [] : [
      dot(found[0]?.points[0] ?? placed[0].place, "start", `From ${path.from}`),
      dot(placed.at(-1).place, "end", `To ${path.to}`),
    ];
    route.replaceChildren();
    fill(route, { "data-to": path.to, class: found.length > 40 ? "long" : "" }, [
      found.map((leg) => line(leg.points, "halo")), [...lines.values()],
      found.map((leg) => dot(leg.step.place, "stop", leg.step.pin)), ends,
    ]);
    const points = [...found.flatMap((leg) => leg.points), ...placed.map((step) => step.place)];
    const [xs, ys] = [points.map(([x]) => x), points.map(([, y]) => -y)];
    around = points.length === 0 ? whole
      : [least(xs) - 2, least(ys) - 2, most(xs) - least(xs) + 4, most(ys) - least(ys) + 4];
    frame();
    // The page opens on the whole die, unless the first path would be a speck on it.
    if (isFirst && 4 * Math.max(around[2], around[3]) < Math.max(width, height)) view("path");
    isFirst = false;
    find("#die > p").hidden = found.every((leg) => leg.isRouted);
    if (scales[path.check]) colourBy(path.check);
  }
  return { show, highlight: (step, on) => lines.get(step)?.classList.toggle("lit", on) };
}

const die = data.die && makeDie(data.die);
if (!die) {
  find("#die").remove();
  find("#list").append(element("p", { class: "faint" }, "The design has no placement, so there is no die to show."));
}
