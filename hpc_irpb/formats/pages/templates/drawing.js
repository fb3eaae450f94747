// What is shown, and the means to draw it. Users' names only ever become text nodes.
const data = JSON.parse(document.getElementById("data").textContent);
const DEPOT = -1;
const ALL = -1;
const firstPeriod = data.plans[data.choices.cheapest].routes[0]?.period ?? 0;
const state = { plan: data.choices.cheapest, period: firstPeriod, customer: 0, product: ALL, search: "" };

// Okabe and Ito's colours, which the colour-blind can tell apart, and then six of Paul Tol's.
const COLOURS = [
  ...["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"],
  ...["#332288", "#999933", "#882255", "#44aa99", "#aa4499", "#117733"],
];
const colour = (index) => COLOURS[index % COLOURS.length];
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const range = (count) => [...Array(count).keys()];
const byId = (id) => document.getElementById(id);
const shownPlan = () => data.plans[state.plan];
const symbol = (customer) => (customer === DEPOT ? "◆" : data.linehaul[customer] ? "●" : "■");
const nameOf = (customer) => (customer === DEPOT ? "depot" : data.customers[customer]);

const format = (options) => new Intl.NumberFormat("en", options).format;
const money = format({ minimumFractionDigits: data.costDecimals, maximumFractionDigits: data.costDecimals });
const precise = format({ maximumSignificantDigits: 7 });
const amount = format({ maximumFractionDigits: 1, maximumSignificantDigits: 2, roundingPriority: "morePrecision" });

function show(change) {
  Object.assign(state, change);
  draw();
}

function draw() {
  const focused = document.activeElement.id;
  drawFront();
  drawRoutes();
  drawStock();
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else element.setAttribute(name, value);
  }
  element.append(...children.flat());
  return element;
}

const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS(byId("front").namespaceURI, tag), attributes, children);
const tooltip = (text) => svg("title", {}, text);
const replace = (id, ...children) => byId(id).replaceChildren(...children.flat());
const button = (id, text, pressed, change) =>
  html("button", { id, "aria-pressed": pressed, onclick: () => show(change) }, text);

// A linear scale from values to pixels, with ticks at round numbers.
function scale(low, high, from, to) {
  const rough = (high - low) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough);
  const first = Math.ceil(low / step);
  const ticks = range(Math.floor(high / step) - first + 1).map((index) => (first + index) * step + 0);
  return Object.assign((value) => from + ((value - low) / (high - low)) * (to - from), { ticks });
}

function yAxis(y, left, right, title, middle) {
  const marks = y.ticks.flatMap((tick) => [
    svg("line", { class: "grid", x1: left, x2: right, y1: y(tick), y2: y(tick) }),
    svg("text", { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }, precise(tick)),
  ]);
  return [...marks, svg("text", { transform: `translate(11 ${middle}) rotate(-90)`, "text-anchor": "middle" }, title)];
}
