// What is chosen, and the page as a whole: on the screen, on paper, and after Back.
const PRINTED_PERIODS = 10; // columns of stock across a page
const PRINTED_WIDTH = 700;

const state = { plan: data.choices.cheapest, customer: null, product: ALL, search: "" };
state.period = shownPlan().shifts[0]?.period ?? 0;
if (history.state?.page === data.page) Object.assign(state, history.state);

const toggle = (id, text, pressed, change) =>
  html("button", { id, "aria-pressed": pressed, onclick: () => show(change) }, text);

function show(change) {
  Object.assign(state, change);
  draw();
  history.replaceState({ ...state, page: data.page }, "");
}

// Choosing a customer also turns to a period in which it has a stop, so that its route is in view.
function choose(customer) {
  const periods = Object.keys(shownPlan().stops[customer] ?? []).map(Number);
  show({ customer, period: periods.includes(state.period) ? state.period : (periods[0] ?? state.period) });
  const card = byId(`stop-${customer}`)?.closest(".route");
  const { scrollTop, clientHeight } = byId("routes");
  const inView = card && card.offsetTop >= scrollTop && card.offsetTop + card.offsetHeight <= scrollTop + clientHeight;
  if (card && !inView) byId("routes").scrollTop = card.offsetTop;
}

const drawnFor = new Map();

// A part is drawn again only when something that it shows has changed, which keeps a large plan quick.
function draw() {
  const focused = document.activeElement.id;
  const { plan, period, customer, product, search } = state;
  const listed = listedCustomers();
  const parts = [
    [drawFront, plan, innerWidth],
    [drawCustomer, customer ?? listed[0] ?? 0, plan, product, innerWidth],
    [drawPlaces, innerWidth],
    [drawRoutes, plan, period, innerWidth],
    [drawStock, listed, plan, product, search],
  ];
  for (const [part, ...shown] of parts) {
    if (drawnFor.get(part) !== JSON.stringify(shown)) part(shown[0]);
    drawnFor.set(part, JSON.stringify(shown));
  }
  markChoice();
  if (byId("search").value !== search) byId("search").value = search;
  byId("product").value = product;
  if (focused && document.activeElement.id !== focused) byId(focused)?.focus({ preventScroll: true });
}

function markChoice() {
  const mark = (chosen) => (element) => {
    element.classList.toggle("chosen", chosen);
    if (element.hasAttribute("aria-pressed")) element.setAttribute("aria-pressed", chosen);
  };
  document.querySelectorAll("main .chosen").forEach(mark(false));
  document
    .querySelectorAll(`main [data-of="${state.customer}"], #stock [data-period="${state.period}"]`)
    .forEach(mark(true));
  byId("everything").hidden = state.customer === null;
  if (data.map) replace("marker", mapLabels(shownMap, state.customer));
  singleOut();
}

// Paper cannot be clicked or scrolled, so it gets every period and every customer of the chosen plan.
function drawPrinted() {
  const periods = range(data.periods.length);
  const everyone = [...(data.depot.hasStock ? [DEPOT] : []), ...range(data.customers.length)];
  const period = (shifts, index) =>
    html(
      "section",
      {},
      html("h2", {}, periodTitle(index)),
      data.map && shifts.length ? html("div", { class: "map" }, printedMap(shifts, PRINTED_WIDTH)) : [],
      data.timed ? timeline(shifts) : [],
      routeCards(shifts, false),
    );
  const stock = (first) =>
    html(
      "section",
      {},
      html(
        "h2",
        {},
        "Planned stock at the end of each period: ",
        named(data.products[state.product] ?? "all products"),
      ),
      html(
        "table",
        { class: "stock" },
        stockTable(everyone, periods.slice(first, first + PRINTED_PERIODS), state.product, false),
      ),
    );
  const { shortfalls } = shownPlan();
  replace(
    "printed",
    shortfalls.length
      ? html("section", {}, html("h2", {}, "Shortfalls"), html("ul", {}, shortfalls.map(shortfallLine)))
      : [],
    periods.map(shiftsOf).map(period),
    periods.filter((first) => first % PRINTED_PERIODS === 0).map(stock),
  );
}

replace(
  "product",
  html("option", { value: ALL }, "all products"),
  data.products.map((name, product) => html("option", { value: product }, name)),
);
byId("product").hidden = data.products.length === 1;
byId("product").addEventListener("change", (event) => show({ product: Number(event.target.value) }));
byId("search").addEventListener("input", (event) => show({ search: event.target.value }));
byId("search").addEventListener("keydown", (event) => event.key === "Enter" && found().length && choose(found()[0]));
byId("print").addEventListener("click", () => print());
byId("everything").addEventListener("click", () => show({ customer: null }));
addEventListener("keydown", (event) => event.key === "Escape" && show({ customer: null }));
addEventListener("beforeprint", drawPrinted);
matchMedia("print").addEventListener("change", ({ matches }) => (matches ? drawPrinted() : replace("printed")));

addEventListener("resize", draw);
byId("routes").classList.toggle("long", data.customers.length > MANY);
draw();
