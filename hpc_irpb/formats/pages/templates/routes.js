// One period's shifts: on a time line, and as a list of routes.
function drawRoutes() {
  const shifts = shiftsOf(state.period);
  const busy = new Set(shownPlan().shifts.map((shift) => shift.period));
  const tabs = data.periods.map((name, period) =>
    toggle(`period-${period + 1}`, name, period === state.period, { period }),
  );
  tabs.forEach((tab, period) => tab.classList.toggle("idle", !busy.has(period)));
  replace("periods", tabs);
  replace("routes", routeCards(shifts, true));
  if (data.map) replace("trails", trails(shownMap, shifts));
  if (data.timed) replace("timeline", timeline(shifts));
}

// The vehicle under the pointer stands out, or else the one that serves the chosen customer.
function singleOut(pointed) {
  const vehicle = pointed ?? stopAt(state.customer, state.period)?.route.shift.vehicle;
  for (const part of byId("routes-panel").querySelectorAll("[data-vehicle]")) {
    part.classList.toggle("faded", vehicle !== undefined && Number(part.dataset.vehicle) !== vehicle);
    part.classList.toggle("singled", Number(part.dataset.vehicle) === vehicle);
  }
}

const ofVehicle = (vehicle) => ({
  "data-vehicle": vehicle,
  onmouseenter: () => singleOut(vehicle),
  onmouseleave: () => singleOut(),
});

function goods(units) {
  const listed = range(units.length).filter((product) => units[product] > 0);
  return listed.map((product, rank) => [rank ? ", " : "", `${amount(units[product])} `, named(data.products[product])]);
}

function routeCards(shifts, onScreen) {
  const cards = shifts.flatMap((shift) => shift.routes.map((route) => routeCard(route, onScreen)));
  return cards.length ? cards : html("p", {}, "No vehicle leaves the depot in this period.");
}

function routeCard(route, onScreen) {
  const { vehicle, routes } = route.shift;
  const facts = [
    ...(routes.length > 1 ? [`route ${routes.indexOf(route) + 1} of ${routes.length}`] : []),
    `load ${amount(route.loads[0])} out and ${amount(route.loads[1])} back, of ${amount(data.capacity[vehicle])}`,
    `distance ${amount(route.length)}`,
    `risk ${precise(route.risk)}`,
    ...(route === routes[0] ? [`${routes.length > 1 ? "the shift costs" : "cost"} ${money(route.shift.cost)}`] : []),
  ];
  const depot = (moment) => html("li", {}, data.timed ? `${time(moment)} ` : "", named(data.depot.name));
  return html(
    "div",
    { class: "route", style: `border-color: ${colour(vehicle)}`, ...ofVehicle(vehicle) },
    html("b", {}, named(data.vehicles[vehicle])),
    html("span", { class: "facts" }, facts.join(" · ")),
    html(
      "ol",
      {},
      depot(route.departure),
      route.stops.map((stop) => stopItem(stop, onScreen)),
      depot(route.back),
    ),
  );
}

function stopTooltip(stop) {
  const lines = (units, suffix) =>
    (units ?? []).flatMap((each, p) => (each ? [`${isolated(data.products[p])}: ${amount(each)}${suffix}`] : []));
  return [...lines(stop.quantities, ""), ...lines(stop.collected, " back")].join("\n");
}

function stopItem(stop, onScreen) {
  const { customer } = stop;
  const [own, returns] = unitsOf(stop);
  const arrow = (mark, units) => (units ? ` ${mark}${amount(units)}` : "");
  const units = arrow(data.stores[customer].linehaul ? "↓" : "↑", own) + arrow("↑", returns) || " drive past";
  const control = {
    id: `stop-${customer}`,
    "data-of": customer,
    "aria-pressed": false,
    onclick: () => choose(customer),
    onmouseenter: (event) => (event.target.title = stopTooltip(stop)),
  };
  return html(
    "li",
    { class: data.stores[customer].linehaul ? "stop" : "stop backhaul" },
    html(
      "button",
      onScreen ? control : {},
      data.timed ? `${time(stop.start)} ` : "",
      titleOf(customer),
      html("small", {}, units),
    ),
  );
}

function timeline(shifts) {
  if (!shifts.length) return [];
  const first = Math.min(...shifts.map((shift) => shift.routes[0].departure));
  const last = Math.max(...shifts.map((shift) => shift.routes.at(-1).back));
  const x = scale(
    Math.floor(first),
    Math.max(Math.ceil(last), Math.floor(first) + 1),
    0,
    100,
    innerWidth < 600 ? 4 : 10,
  );
  const span = (kind, from, to, attributes) =>
    html("i", { class: kind, style: `left: ${x(from)}%; width: ${x(to) - x(from)}%`, ...attributes });
  const stopSpans = (stop) => [
    stop.start > stop.arrival ? span("waiting", stop.arrival, stop.start) : [],
    span("service", stop.start, stop.leaves, {
      "data-of": stop.customer,
      title: `${time(stop.start)} ${isolated(nameOf(stop.customer))}`,
      onclick: () => choose(stop.customer),
    }),
  ];
  const rows = shifts.map(({ vehicle, routes }) => {
    const hours = `${time(routes[0].departure)}–${time(routes.at(-1).back)}`;
    const spans = routes.map((route) => [span("driving", route.departure, route.back), route.stops.map(stopSpans)]);
    return html(
      "div",
      { class: "shift", ...ofVehicle(vehicle) },
      html("div", {}, named(data.vehicles[vehicle]), " ", html("small", {}, hours)),
      html("div", { class: "track", style: `color: ${colour(vehicle)}` }, spans),
    );
  });
  const ticks = x.ticks.map((tick) => html("span", { style: `left: ${x(tick)}%` }, time(tick)));
  return [html("div", { class: "axis" }, html("div", {}), html("div", { class: "track" }, ticks)), rows];
}
