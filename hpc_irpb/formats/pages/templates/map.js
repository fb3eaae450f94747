// One period's routes on a map.
const MOST_LABELS = 30;

// The map's size, and pixels for the depot and each customer: centred, and at one scale both ways.
function fitMap(width) {
  const height = Math.min(width, 460);
  const extents = [0, 1].map((axis) => data.map.map((place) => place[axis]));
  const [[west, east], [south, north]] = extents.map((values) => [Math.min(...values), Math.max(...values)]);
  const zoom = 1 / (Math.max((east - west) / (0.86 * width), (north - south) / (height - 50)) || 1);
  const pixels = data.map.map(([x, y]) => [
    width / 2 + zoom * (x - (west + east) / 2),
    height / 2 + 5 - zoom * (y - (south + north) / 2),
  ]);
  return { width, height, pixels, size: data.customers.length > 200 ? 2.5 : data.customers.length > 60 ? 4 : 5.5 };
}

let shownMap;

// Every customer is drawn hollow, and a period's routes cover those that they serve.
const hollowPlaces = (map) =>
  range(data.customers.length).map((customer) => place(map, customer, { class: "place idle" }));

function drawPlaces() {
  if (!data.map) return;
  shownMap = fitMap(widthOf("map"));
  byId("map").setAttribute("viewBox", viewBox(shownMap.width, shownMap.height));
  replace("places", hollowPlaces(shownMap));
}

function printedMap(shifts, width) {
  const map = fitMap(width);
  return svg(
    "svg",
    { viewBox: viewBox(width, map.height) },
    hollowPlaces(map),
    trails(map, shifts),
    mapLabels(map, null),
  );
}

function trails(map, shifts) {
  const served = ({ customer }) => place(map, customer, { class: "place", "data-customer": customer });
  return shifts.map(({ vehicle, routes }) =>
    svg(
      "g",
      { "data-vehicle": vehicle, color: colour(vehicle) },
      tooltip(data.vehicles[vehicle]),
      routes.map((route) => trail(route, map.pixels)),
      routes.map((route) => route.stops.map(served)),
    ),
  );
}

// The depot, a ring round the chosen customer, and the names that there is room for.
function mapLabels({ width, pixels, size }, chosen) {
  const marked = chosen === null || chosen === DEPOT ? [] : [chosen];
  const labelled = data.customers.length <= (MOST_LABELS * width) / 760 ? range(data.customers.length) : marked;
  const [x, y] = pixels[0];
  return [
    svg("path", {
      class: "depot",
      d: `M${x} ${y - 9}l9 9l-9 9l-9 -9Z`,
      onclick: () => data.depot.hasStock && choose(DEPOT),
    }),
    marked
      .map((customer) => pixels[customer + 1])
      .map(([cx, cy]) => svg("circle", { class: "ring", cx, cy, r: size + 5 })),
    [...labelled, DEPOT].map((customer) => placeLabel(customer, pixels[customer + 1], width)),
  ];
}

function trail(route, pixels) {
  const path = [DEPOT, ...route.stops.map((stop) => stop.customer), DEPOT].map((customer) => pixels[customer + 1]);
  const arrows = path.slice(1).map(([x2, y2], arc) => {
    const [x1, y1] = path[arc];
    const angle = (Math.atan2(y2 - y1, x2 - x1) * 180) / Math.PI;
    const transform = `translate(${0.4 * x1 + 0.6 * x2} ${0.4 * y1 + 0.6 * y2}) rotate(${angle})`;
    return Math.hypot(x2 - x1, y2 - y1) > 35 ? svg("path", { class: "arrow", d: "M5 0L-4 4V-4Z", transform }) : [];
  });
  return [svg("polyline", { class: "trail", points: path.join(" ") }), arrows];
}

function place({ pixels, size }, customer, kind) {
  const [x, y] = pixels[customer + 1];
  const box = {
    x: x - size,
    y: y - size,
    width: 2 * size,
    height: 2 * size,
    rx: data.stores[customer].linehaul ? size : 0,
  };
  const attributes = { ...kind, ...box, onclick: () => choose(customer) };
  return svg("rect", attributes, tooltip(nameOf(customer)));
}

function placeLabel(customer, [x, y], width) {
  const letters = [...nameOf(customer)];
  const text = letters.length > 24 ? letters.slice(0, 23).join("") + "…" : letters.join("");
  const half = 3.4 * text.length;
  return svg(
    "text",
    { class: "label", x: Math.min(Math.max(x, half), width - half), y: y - 13, "text-anchor": "middle" },
    text,
  );
}
