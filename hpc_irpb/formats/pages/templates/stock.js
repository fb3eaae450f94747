// Stock levels: every customer's in a table, and one customer's by product.
const MOST_ROWS = 200;
const stockOf = (customer) => (customer === DEPOT ? shownPlan().depotStock : shownPlan().stock[customer]);
const shownProducts = () => (state.product === ALL ? range(data.products.length) : [state.product]);

function drawStock() {
  const visits = range(data.periods).map(() => new Set());
  for (const route of shownPlan().routes) route.customers.forEach((customer) => visits[route.period].add(customer));
  const everyone = [...(data.hasDepotStock ? [DEPOT] : []), ...range(data.customers.length)];
  const found = everyone.filter((customer) => nameOf(customer).toLowerCase().includes(state.search));
  const periods = range(data.periods).map((period) =>
    html("th", { class: period === state.period ? "chosen" : "" }, period + 1),
  );
  replace(
    "stock",
    html("thead", {}, html("tr", {}, html("th", {}, "customer"), html("th", {}, "storage"), periods)),
    html("tbody", {}, found.slice(0, MOST_ROWS).map((customer) => stockRow(customer, visits))),
  );
  replace("unlisted", found.length > MOST_ROWS ? `Search to see the other ${found.length - MOST_ROWS}.` : "");
  drawStore(visits);
}

function stockRow(customer, visits) {
  const products = shownProducts();
  const levels = stockOf(customer).map((stock) => sum(products.map((product) => stock[product])));
  const full = (customer === DEPOT ? Math.max(...levels) : data.storage[customer]) || 1;
  const cells = levels.map((level, period) => {
    const style = `background: rgb(0 114 178 / ${0.04 + 0.5 * Math.min(1, level / full)})`;
    return html("td", { class: visits[period].has(customer) ? "visited" : "", style }, amount(level));
  });
  return html(
    "tr",
    { class: customer === state.customer ? "chosen" : "", onclick: () => show({ customer }) },
    html("th", { title: nameOf(customer) }, `${symbol(customer)} ${nameOf(customer)}`),
    html("td", {}, customer === DEPOT ? "" : amount(data.storage[customer])),
    cells,
  );
}

function drawStore(visits) {
  const [left, right, top, bottom] = [56, 452, 14, 222];
  const [stock, products, limit] = [stockOf(state.customer), shownProducts(), data.storage[state.customer]];
  const y = scale(0, 1.05 * (Math.max(limit ?? 0, ...stock.map(sum)) || 1), bottom, top);
  const width = (right - left) / data.periods;
  const columns = stock.flatMap((levels, period) => {
    const x = left + (period + 0.5) * width;
    const half = Math.min(0.36 * width, 28);
    let below = 0;
    const bars = products.map((product) => {
      const height = y(0) - y(levels[product]);
      below += levels[product];
      const box = { x: x - half, y: y(below), width: 2 * half, height, fill: colour(product) };
      return svg("rect", box, tooltip(`${data.products[product]}: ${amount(levels[product])}`));
    });
    const under = (drop, text) => svg("text", { x, y: bottom + drop, "text-anchor": "middle" }, text);
    const numbered = period % Math.ceil(data.periods / 15) === 0;
    return [...bars, under(12, visits[period].has(state.customer) ? "•" : ""), under(25, numbered ? period + 1 : "")];
  });
  const limitLine = () => [
    svg("line", { class: "limit", x1: left, x2: right, y1: y(limit), y2: y(limit) }),
    svg("text", { class: "label", x: right, y: y(limit) - 5, "text-anchor": "end" }, "storage limit"),
  ];
  replace("store-title", `${symbol(state.customer)} ${nameOf(state.customer)}`);
  replace(
    "store",
    yAxis(y, left, right, "units", (top + bottom) / 2),
    columns,
    limit === undefined ? [] : limitLine(),
    svg("text", { x: (left + right) / 2, y: bottom + 43, "text-anchor": "middle" }, "period"),
  );
  const swatch = (product) => html("i", { style: `background: ${colour(product)}` });
  const key = (product) => html("span", { class: "key" }, swatch(product), data.products[product]);
  replace("store-legend", products.map(key));
}

replace(
  "product",
  html("option", { value: ALL }, "all products"),
  data.products.map((name, product) => html("option", { value: product }, name)),
);
byId("product").hidden = data.products.length === 1;
byId("product").addEventListener("change", (event) => show({ product: Number(event.target.value) }));
byId("search").addEventListener("input", (event) => show({ search: event.target.value.trim().toLowerCase() }));
