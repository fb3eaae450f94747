// One period's routes: as a list, and on a map where there are coordinates.
const MOST_LABELS = 30;

function drawRoutes() {
  const routes = shownPlan().routes.filter((route) => route.period === state.period);
  const tab = (period) => button(`period-${period + 1}`, period + 1, period === state.period, { period });
  replace("periods", range(data.periods).map(tab));
  const busy = new Set(shownPlan().routes.map((route) => route.period));
  [...byId("periods").children].forEach((tab, period) => tab.classList.toggle("idle", !busy.has(period)));
  replace("routes", routes.length ? routes.map(routeCard) : "No vehicle leaves the depot in this period.");
  if (data.map) drawMap(routes);
}

function routeCard(route) {
  const capacity = amount(data.capacity[route.vehicle]);
  const facts =
    `load ${amount(route.loads[0])} out and ${amount(route.loads[1])} back, of ${capacity} · ` +
    `distance ${amount(route.length)} · cost ${money(route.cost)} · risk ${precise(route.risk)}`;
  const stops = route.customers.map((customer, stop) => {
    const quantities = route.quantities[stop];
    const title = quantities.map((quantity, product) => `${data.products[product]}: ${amount(quantity)}`).join("\n");
    return html(
      "li",
      { class: data.linehaul[customer] ? "stop" : "stop backhaul", title, onclick: () => show({ customer }) },
      html("span", {}, `${symbol(customer)} ${nameOf(customer)}`, html("small", {}, amount(sum(quantities)))),
    );
  });
  return html(
    "div",
    {
      class: "route",
      style: `border-color: ${colour(route.vehicle)}`,
      onmouseenter: () => singleOut(route.vehicle),
      onmouseleave: () => singleOut(null),
    },
    html("b", {}, data.vehicles[route.vehicle]),
    html("span", { class: "facts" }, facts),
    html("ol", {}, html("li", {}, "depot"), stops, html("li", {}, "depot")),
  );
}

function singleOut(vehicle) {
  for (const trail of document.querySelectorAll("[data-vehicle]")) {
    trail.classList.toggle("faded", vehicle !== null && Number(trail.dataset.vehicle) !== vehicle);
  }
}

// Pixels for the depot and each customer, centred and at one scale both ways.
function fitMap(width, height) {
  const extents = [0, 1].map((axis) => data.map.map((place) => place[axis]));
  const [[west, east], [south, north]] = extents.map((values) => [Math.min(...values), Math.max(...values)]);
  const zoom = 1 / (Math.max((east - west) / (width - 140), (north - south) / (height - 60)) || 1);
  return data.map.map(([x, y]) => [
    width / 2 + zoom * (x - (west + east) / 2),
    height / 2 - zoom * (y - (south + north) / 2),
  ]);
}

function drawMap(routes) {
  const pixels = fitMap(760, 440);
  const size = data.customers.length > 200 ? 2.5 : data.customers.length > 60 ? 4 : 5.5;
  const servedBy = new Map(routes.flatMap((route) => route.customers.map((customer) => [customer, route.vehicle])));
  const everyone = [...range(data.customers.length), DEPOT];
  const labelled = data.customers.length <= MOST_LABELS ? everyone : [...new Set([state.customer, DEPOT])];
  const [cx, cy] = pixels[state.customer + 1];
  replace(
    "map",
    routes.map((route) => trail(route, pixels)),
    everyone.map((customer) => place(customer, pixels[customer + 1], size, servedBy.get(customer))),
    svg("circle", { class: "ring", cx, cy, r: size + 5 }),
    labelled.map((customer) => {
      const [x, y] = pixels[customer + 1];
      const name = [...nameOf(customer)];
      const text = name.length > 24 ? name.slice(0, 23).join("") + "…" : name.join("");
      return svg("text", { class: "label", x, y: y - size - 7, "text-anchor": "middle" }, text);
    }),
  );
}

function trail(route, pixels) {
  const path = [DEPOT, ...route.customers, DEPOT].map((customer) => pixels[customer + 1]);
  const arrows = path.slice(1).flatMap(([x2, y2], arc) => {
    const [x1, y1] = path[arc];
    const angle = (Math.atan2(y2 - y1, x2 - x1) * 180) / Math.PI;
    const transform = `translate(${0.4 * x1 + 0.6 * x2} ${0.4 * y1 + 0.6 * y2}) rotate(${angle})`;
    return Math.hypot(x2 - x1, y2 - y1) > 35 ? [svg("path", { d: "M5 0L-4 4V-4Z", transform })] : [];
  });
  return svg(
    "g",
    { "data-vehicle": route.vehicle, fill: colour(route.vehicle) },
    svg("polyline", { class: "trail", stroke: colour(route.vehicle), points: path.join(" ") }),
    arrows,
    tooltip(data.vehicles[route.vehicle]),
  );
}

function place(customer, [x, y], size, vehicle) {
  const title = tooltip(nameOf(customer));
  if (customer === DEPOT) {
    const onclick = () => data.hasDepotStock && show({ customer });
    return svg("path", { class: "place", d: `M${x} ${y - 9}l9 9l-9 9l-9 -9Z`, fill: "#1d2733", onclick }, title);
  }
  const hollow = { fill: "white", stroke: "#8793a0" };
  const paint = vehicle === undefined ? hollow : { fill: colour(vehicle), stroke: "white" };
  const box = { x: x - size, y: y - size, width: 2 * size, height: 2 * size, rx: data.linehaul[customer] ? size : 0 };
  return svg("rect", { class: "place", ...box, ...paint, onclick: () => show({ customer }) }, title);
}
