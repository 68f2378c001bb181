// What all pictures share: the data, a way to build elements, and the colour scales.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const find = (selector) => document.querySelector(selector);

/** Children that are strings become text nodes, so a name can never become markup. */
function fill(node, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(key, value);
    else node.setAttribute(key, value);
  }
  for (const child of children.flat(2)) if (child || child === 0) node.append(child);
  return node;
}
const element = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const shape = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const tip = (...lines) => shape("title", {}, lines.filter(Boolean).join("\n"));

const ns = (time) => (time === null ? "–" : time.toFixed(3));
const brief = (time) => String(Number(time.toPrecision(3)));
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const sum = (values) => values.reduce((total, value) => total + value, 0);
const least = (values) => values.reduce((a, b) => (a === null || (b !== null && b < a) ? b : a), null);
const most = (values) => values.reduce((a, b) => (a === null || (b !== null && b > a) ? b : a), null);

/** Buttons of which one is pressed. Returns a function that presses one by its key. */
function choice(parent, labels, chosen) {
  const press = (key) => {
    for (const button of parent.children) button.setAttribute("aria-pressed", button.value === key);
    chosen(key);
  };
  for (const [key, label] of Object.entries(labels)) {
    if (label) parent.append(element("button", { value: key, click: () => press(key) }, label));
  }
  return press;
}

function legend(parent, entries) {
  parent.replaceChildren(...entries.map(({ colour, label }) => element("li", { class: colour }, label)));
}

/** The steps of a scale are narrow near its worst end, where the differences matter. */
const SHARES = [0.05, 0.15, 0.3, 0.55];

/** Reds for violations, and from orange to grey for slack to spare. */
function slackScale(histogram) {
  if (!histogram) return null;
  const levels = [];
  if (histogram.least < 0) {
    const middle = (histogram.least + Math.min(histogram.most, 0)) / 2;
    levels.push({ colour: "v0", below: middle }, { colour: "v1", below: 0 });
  }
  const low = Math.max(histogram.least, 0);
  if (histogram.most > low) {
    SHARES.forEach((share, i) => levels.push({ colour: `m${i}`, below: low + share * (histogram.most - low) }));
  }
  const last = levels.at(-1)?.below ?? low;
  for (const level of levels) level.label = `< ${brief(level.below)}`;
  levels.push({ colour: "m4", below: Infinity, label: `≥ ${brief(last)} ns` });
  const colour = (slack) => (slack === null ? "untimed" : levels.find((level) => slack < level.below).colour);
  return { levels, colour };
}

function delayScale(longest) {
  const levels = SHARES.map((share, i) => ({ colour: `m${i}`, above: longest * (1 - share) }));
  for (const level of levels) level.label = `> ${brief(level.above)}`;
  levels.push({ colour: "m4", above: -Infinity, label: `≤ ${brief(levels.at(-1).above)} ns` });
  const colour = (delay) => (delay === null ? "untimed" : levels.find((level) => delay > level.above).colour);
  return { levels, colour };
}

const scales = { setup: slackScale(data.setup), hold: slackScale(data.hold) };

/** Ticks at round numbers, about `count` of them. */
function ticks(low, high, count, smallest = 0) {
  const rough = Math.max((high - low) / count, smallest);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((digit) => digit * power >= rough);
  const found = [];
  for (let i = Math.ceil(low / step - 1e-9); i * step <= high + step * 1e-9; i++) {
    found.push(Number((i * step).toPrecision(12)));
  }
  return found;
}

const CATEGORIES = [
  { colour: "logic", label: "logic" },
  { colour: "local", label: "routing in a block" },
  { colour: "global", label: "routing between blocks" },
];

const steps = data.steps.map(([pin, kind, through, falls, split, place, fanout, parts, course, name, source, carry]) => ({
  name: data.words[name] ?? null, source: data.words[source] ?? null, carry,
  pin: data.words[pin], kind, through: data.words[through], falls, split, place, fanout, course,
  delay: sum(split),
  parts: parts.map(([name, instance, delay, extent]) => ({
    element: data.words[name], instance: data.words[instance], delay, extent,
  })),
}));

const paths = data.paths.map((path) => {
  const room = (path.required_ns - path.arrival_ns) * (path.check === "setup" ? 1 : -1);
  const slack = path.slack_ns ?? (path.required_ns === null ? null : Math.round(room * 1e6) / 1e6 + 0);
  const [start, end] = path.labels;
  return { ...path, start, end, slack, steps: path.steps.map((index) => steps[index]) };
});
