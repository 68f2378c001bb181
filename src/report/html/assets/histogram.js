// The slack histograms.

function histogram(title, bins, scale) {
  const [width, height, left, right, top, bottom] = [640, 150, 44, 628, 8, 130];
  const [low, high] = [bins.first * bins.width, (bins.first + bins.counts.length) * bins.width];
  // A few bins are not stretched over the whole width.
  const end = Math.max(high, low + 12 * bins.width);
  const x = (slack) => left + ((slack - low) / (end - low)) * (right - left);
  const tallest = most(bins.counts);
  // The few worst endpoints matter most, and a linear scale would hide them among thousands.
  const isLog = tallest > 500;
  const rise = (count) => (isLog ? Math.log10(2 * count) : count);
  const y = (count) => bottom - (rise(count) / rise(tallest)) * (bottom - top);
  const decades = Array.from(String(tallest), (_, power) => 10 ** power);
  const grid = (isLog ? decades : ticks(0, tallest, 4, 1)).map((count) => [
    shape("line", { class: "grid", x1: left, x2: right, y1: y(count), y2: y(count) }),
    shape("text", { class: "tick", x: left - 6, y: y(count) + 4, "text-anchor": "end" }, count),
  ]);
  const labels = ticks(low, end, 9).map((slack) =>
    shape("text", { class: "tick", x: x(slack), y: bottom + 15, "text-anchor": "middle" }, slack));
  const bars = bins.counts.map((count, i) => {
    const from = (bins.first + i) * bins.width;
    const tall = Math.max(bottom - y(count), 2.5);
    const box = { x: x(from) + 0.5, width: x(from + bins.width) - x(from) - 1, y: bottom - tall, height: tall };
    return count > 0 && shape("rect", { class: scale.colour(Math.max(from, bins.least)), ...box },
      tip(`${counted(count, "endpoint")} from ${ns(from)} to ${ns(from + bins.width)} ns`));
  });
  const zero = low < 0 && end >= 0 && shape("line", { class: "zero", x1: x(0), x2: x(0), y1: top, y2: bottom });
  const about = ` in ns, of ${counted(sum(bins.counts), "endpoint")}${isLog ? ", log scale" : ""}`;
  return element("figure", {},
    element("figcaption", {}, title, element("span", { class: "faint" }, about)),
    shape("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title }, grid, labels, bars, zero));
}

fill(find("#histograms"), {}, [
  data.setup && histogram(data.at_minimum ? "Setup slack at the minimum period" : "Setup slack", data.setup, scales.setup),
  data.hold && histogram("Hold slack", data.hold, scales.hold),
]);
