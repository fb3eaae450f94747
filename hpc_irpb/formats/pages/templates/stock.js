// Stock: every store's in a table, and the chosen customer's against its safety stock and its limit.
const MANY = 400; // customers: beyond that, less is drawn at once
const MOST_CHARTS = 24;
const shownOf = (byProduct, product) => (product === ALL ? sum(byProduct) : byProduct[product]);
const depotStock = () => shownPlan().depotStock.map((end) => ({ end, peak: end, short: [0], visited: false }));

// The most that a store may hold of one product or of all. In the data, null is no limit.
function limitOf({ storage, most }, product) {
  const each = most.map((units) => units ?? Infinity);
  return Math.min(storage ?? Infinity, shownOf(each, product));
}

// The first customers that match the search, and the chosen one in any case.
function listedCustomers() {
  const customers = found();
  const rows = Math.min(data.customers.length > MANY ? 40 : 200, Math.ceil(6000 / data.periods.length));
  return [...(customers.indexOf(state.customer) >= rows ? [state.customer] : []), ...customers.slice(0, rows)];
}

function drawStock(listed) {
  replace("stock", stockTable(listed, range(data.periods.length), state.product, true));
  const left = found().length - listed.length;
  const hint = left ? `Search to see the other ${precise(left)}.` : "";
  replace("unlisted", listed.length ? hint : "No customer matches the search.");
}

function stockTable(customers, periods, product, onScreen) {
  const heading = (period) => html("th", { "data-period": period }, data.periods[period]);
  const rows = customers.map((customer) =>
    (customer === DEPOT ? [DEPOT] : storesOf(customer)).map((store) =>
      stockRow(customer, store, periods, product, onScreen),
    ),
  );
  return [
    html("thead", {}, html("tr", {}, html("th", {}, "customer"), html("th", {}, "limit"), periods.map(heading))),
    html("tbody", {}, rows),
  ];
}

function stockRow(customer, store, periods, product, onScreen) {
  const stock = store === DEPOT ? depotStock() : stockOf(store);
  const limit = store === DEPOT ? Infinity : limitOf(data.stores[store], product);
  const levels = stock.map(({ end }) => shownOf(end, product));
  const full = (limit < Infinity ? limit : Math.max(...levels)) || 1;
  const cells = periods.map((period) => {
    const { visited, short } = stock[period];
    const style = `background: rgb(0 114 178 / ${0.04 + 0.45 * Math.min(1, levels[period] / full)})`;
    const marks = `${visited ? "visited" : ""} ${shownOf(short, product) > 0 ? "short" : ""}`;
    return html("td", { class: marks, style }, amount(levels[period]));
  });
  const name = store === customer ? titleOf(customer) : storeTitle(store);
  const control = onScreen && store === customer;
  return html(
    "tr",
    { "data-of": customer, onclick: () => choose(customer) },
    html(
      "th",
      {},
      control
        ? html("button", { id: `row-${customer}`, class: "link", "data-of": customer, "aria-pressed": false }, name)
        : name,
    ),
    html("td", {}, limit < Infinity ? amount(limit) : ""),
    cells,
  );
}

function drawCustomer(customer) {
  const charts = (customer === DEPOT ? [DEPOT] : storesOf(customer)).flatMap((store) => {
    const stock = store === DEPOT ? depotStock() : stockOf(store);
    return chartedProducts(store, stock).map((product) => [store, stock, product]);
  });
  const across = Math.min(
    Math.max(1, Math.floor(widthOf("store") / (70 + 24 * Math.max(data.periods.length, 6)))),
    charts.length,
  );
  const width = (widthOf("store") - 12 * (across - 1)) / across;
  byId("store").style.gridTemplateColumns = `repeat(${across}, minmax(0, 1fr))`;
  replace("store-title", titleOf(customer));
  replace("address", customer === DEPOT ? "" : named(data.customers[customer].address));
  replace("visits", customer === DEPOT ? [] : visitsOf(customer));
  replace(
    "store",
    charts.map((chart) => stockChart(...chart, width)),
  );
}

// Each product that the store has to do with, and their sum where that has a limit of its own.
function chartedProducts(store, stock) {
  if (state.product !== ALL) return [state.product];
  const used = range(data.products.length).filter((p) => stock.some(({ peak, short }) => peak[p] > 0 || short[p] > 0));
  if (!used.length || used.length > MOST_CHARTS) return [ALL];
  return used.length > 1 && data.stores[store]?.storage != null ? [ALL, ...used] : used;
}

function visitsOf(customer) {
  const visit = ({ route: { shift }, start }) => {
    const onclick = () => {
      show({ customer, period: shift.period });
      byId(`stop-${customer}`).focus();
    };
    const when = `${periodTitle(shift.period)}${data.timed ? ", " + time(start) : ""}: `;
    return html(
      "button",
      { style: `border-left: 4px solid ${colour(shift.vehicle)}`, onclick },
      when,
      named(data.vehicles[shift.vehicle]),
    );
  };
  const stops = Object.values(shownPlan().stops[customer]);
  return stops.length ? stops.map(visit) : "No stop in this plan.";
}

function stockChart(index, stock, product, width) {
  const store = data.stores[index];
  const limit = store ? limitOf(store, product) : Infinity;
  const safety = store ? shownOf(store.safety, product) : 0;
  const fullest = stock.map((moment) => shownOf(data.peak ? moment.peak : moment.end, product));
  const [right, top, bottom] = [width - 2, 8, 96];
  const y = scale(0, Math.max(limit < Infinity ? limit : 0, safety, ...fullest) || 1, bottom, top, 3);
  const left = axisWidth(y);
  const step = (right - left) / stock.length;
  const every = Math.ceil((8 + 7 * Math.max(...data.ticks.map((tick) => tick.length))) / step);
  const columns = stock.map(({ end, short, visited }, period) => {
    const [x, half] = [left + (period + 0.5) * step, Math.min(0.36 * step, 24)];
    const bar = (kind, units, text) =>
      svg(
        "rect",
        { class: kind, x: x - half, y: y(units), width: 2 * half, height: bottom - y(units) },
        tooltip(`${periodTitle(period)}: ${amount(units)} ${text}`),
      );
    const under = (drop, text, kind) =>
      svg("text", { class: kind, x, y: bottom + drop, "text-anchor": "middle" }, text);
    return [
      data.peak ? bar("peak", fullest[period], "at the fullest") : [],
      bar("level", shownOf(end, product), "at the end"),
      shownOf(short, product) > 0 ? under(12, "!", "short") : under(12, visited ? "•" : "", ""),
      period % every ? [] : under(25, data.ticks[period], ""),
    ];
  });
  const line = (kind, units, from) =>
    svg("line", { class: kind, x1: left + from * step, x2: right, y1: y(units), y2: y(units) });
  const name = product === ALL ? "all products" : data.products[product];
  return html(
    "figure",
    {},
    html(
      "figcaption",
      {},
      html("b", {}, index >= data.customers.length ? "returns: " : "", named(name)),
      safety ? [" ", html("span", { class: "safety" }, `safety stock ${amount(safety)}`)] : [],
      limit < Infinity ? [" ", html("span", {}, `limit ${amount(limit)}`)] : [],
    ),
    svg(
      "svg",
      { viewBox: viewBox(width, bottom + 30), role: "img", "aria-label": `Stock of ${isolated(name)} by period` },
      yAxis(y, left, right),
      columns,
      safety ? line("safety", safety, store.opens) : [],
      limit < Infinity ? line("limit", limit, 0) : [],
    ),
  );
}
