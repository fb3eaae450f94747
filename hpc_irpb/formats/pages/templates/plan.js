// The chosen plan, and the stock that follows from it. A plan is parsed only when it is shown.
const DEPOT = -1;
const ALL = -1;
const symbol = (customer) => (customer === DEPOT ? "◆" : data.stores[customer].linehaul ? "●" : "■");
const nameOf = (customer) => (customer === DEPOT ? data.depot.name : data.customers[customer].name);
const titleOf = (customer) => [`${symbol(customer)} `, named(nameOf(customer))];
const periodTitle = (period) => (data.dated ? data.periods[period] : `Period ${period + 1}`);

// A customer's own store has its number. Its returns, if it has any, come after all of those.
const storesOf = (customer) => [customer, data.customers[customer].returns].filter((store) => store !== null);
const storeTitle = (store) =>
  store < data.customers.length ? titleOf(store) : [...titleOf(data.stores[store].customer), ", returns"];

let parsed = { index: null };

function stopOf({ customer, quantities, collected, times }, index, route) {
  const [arrival, start, leaves] = times?.[index] ?? [];
  return {
    route,
    customer: customer[index],
    quantities: quantities[index],
    collected: collected?.[index],
    arrival,
    start,
    leaves,
  };
}

function shownPlan() {
  if (parsed.index !== state.plan) {
    parsed = { index: state.plan, ...data.plans[state.plan], ...JSON.parse(byId(`plan-${state.plan}`).textContent) };
    parsed.routes = parsed.shifts.flatMap((shift) => shift.routes.map((route) => Object.assign(route, { shift })));
    parsed.stops = data.customers.map(() => []); // by customer and period
    for (const route of parsed.routes) {
      route.stops = range(route.end - route.first).map((stop) => stopOf(parsed.columns, route.first + stop, route));
      for (const stop of route.stops) parsed.stops[stop.customer][route.shift.period] = stop;
    }
    parsed.short = data.stores.map(() => []); // by store and period
    for (const { store, period, units } of parsed.shortfalls) parsed.short[store][period] = units;
  }
  return parsed;
}

const shiftsOf = (period) => shownPlan().shifts.filter((shift) => shift.period === period);
const stopAt = (customer, period) => shownPlan().stops[customer]?.[period];
const unitsOf = (stop) => [stop.quantities, stop.collected].map((units) => sum(units ?? []));

// For each period: a store's stock of each product at the end and at the fullest moment, and its shortfall.
function stockOf(index) {
  const store = data.stores[index];
  let end = store.initial;
  return store.demand.map((demand, period) => {
    const stop = stopAt(store.customer, period);
    const moved = (index === store.customer ? stop?.quantities : stop?.collected) ?? demand.map(() => 0);
    const short = shownPlan().short[index][period] ?? demand.map(() => 0);
    end = end.map((units, p) => units + (store.linehaul ? 1 : -1) * (moved[p] + short[p] - demand[p]));
    const peak = end.map((units, p) => units + (store.linehaul ? Math.max(0, demand[p] - short[p]) : moved[p]));
    const tidy = (units) => Math.max(0, Math.round(units * 1e4) / 1e4);
    return { end: end.map(tidy), peak: peak.map(tidy), short, visited: Boolean(stop) };
  });
}

// Letter case and accents do not count in a search. Some letters have no form without their stroke.
const PLAIN = { ł: "l", ø: "o", đ: "d", ħ: "h", ı: "i", ß: "ss", æ: "ae", œ: "oe", ς: "σ", "’": "'" };
const plain = (text) =>
  text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/\p{M}/gu, "")
    .replace(/[^ -~]/g, (letter) => PLAIN[letter] ?? letter);
const searched = data.customers.map(({ name, address }) => plain(`${name}\n${address}`));

function found() {
  const wanted = plain(state.search.trim());
  const depot = data.depot.hasStock && plain(data.depot.name).includes(wanted) ? [DEPOT] : [];
  return [...depot, ...range(searched.length).filter((customer) => searched[customer].includes(wanted))];
}
