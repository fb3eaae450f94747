// The front, and the chosen plan's costs.
const MOST_SHORTFALLS = 50;
const byCost = range(data.plans.length).sort((a, b) => data.plans[a].cost - data.plans[b].cost);
const choicesOf = (plan) => Object.keys(data.choices).filter((choice) => data.choices[choice] === plan);

function paddedScale(objective, from, to, count) {
  const values = [...data.plans, ...(data.least ? [data.least] : [])].map((point) => point[objective]);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const margin = 0.06 * (high - low > 1e-6 * high ? high - low : high || 1);
  const padded = scale(low - margin, high + margin, from, to, count);
  padded.ticks = padded.ticks.filter((tick) => tick >= 0);
  return Object.assign(padded, { low: low - margin, high: high + margin });
}

// Each bound rules out a half plane. What is left of the chart's corners, and where its sides are crossed, is shaded.
function ruledOut([ofCost, ofRisk, value], x, y) {
  const corners = [
    [x.low, y.low],
    [x.high, y.low],
    [x.high, y.high],
    [x.low, y.high],
  ];
  const slack = corners.map(([cost, risk]) => value - ofCost * cost - ofRisk * risk);
  const outline = corners.flatMap((corner, index) => {
    const next = (index + 1) % corners.length;
    const share = slack[index] / (slack[index] - slack[next]);
    const crossing = corner.map((start, axis) => start + share * (corners[next][axis] - start));
    return [...(slack[index] > 0 ? [corner] : []), ...(slack[index] > 0 !== slack[next] > 0 ? [crossing] : [])];
  });
  return svg("polygon", {
    class: "ruled-out",
    points: outline.map(([cost, risk]) => `${x(cost)},${y(risk)}`).join(" "),
  });
}

function drawFront() {
  const width = widthOf("front");
  const [right, top, bottom] = [width - 24, 22, 250];
  const y = paddedScale("risk", bottom, top, 5);
  const left = axisWidth(y) + 16;
  const x = paddedScale("cost", left, right, Math.floor((right - left) / 70));
  const at = (index) => ({ cx: x(data.plans[index].cost), cy: y(data.plans[index].risk) });
  const xAxis = x.ticks.map((tick) => [
    svg("line", { class: "grid", x1: x(tick), x2: x(tick), y1: top, y2: bottom }),
    svg("text", { x: x(tick), y: bottom + 16, "text-anchor": "middle" }, precise(tick)),
  ]);
  const steps = byCost.map(at).map(({ cx, cy }, rank) => (rank ? `H${cx}V${cy}` : `M${cx} ${cy}`));
  const describe = (index) =>
    `Plan ${index + 1}: cost ${money(data.plans[index].cost)}, risk ${precise(data.plans[index].risk)}`;
  const r = data.plans.length > 40 ? 4 : 5.5;
  const points = range(data.plans.length).map((index) =>
    svg("circle", { class: "point", ...at(index), r, "data-plan": index + 1 }, tooltip(describe(index))),
  );
  const labels = [...new Set(Object.values(data.choices))].map((index) => {
    const { cx, cy } = at(index);
    const text = choicesOf(index).join(", ");
    const above = { x: Math.min(cx + 3.2 * text.length, width), y: cy - 14, "text-anchor": "end" };
    return svg("text", { class: "label", ...(cx + 7 * text.length > right ? above : { x: cx + 12, y: cy - 4 }) }, text);
  });
  const chosen = { "aria-valuenow": byCost.indexOf(state.plan) + 1, "aria-valuetext": describe(state.plan) };
  fill(byId("front"), { viewBox: viewBox(width, bottom + 40), ...chosen }, []);
  replace(
    "front",
    data.bounds.map((bound) => ruledOut(bound, x, y)),
    xAxis,
    svg("text", { x: (left + right) / 2, y: bottom + 35, "text-anchor": "middle" }, "cost"),
    yAxis(y, left, right),
    svg("text", { transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, "risk"),
    svg("path", { class: "steps", d: steps.join("") }),
    points,
    svg("circle", { class: "ring", ...at(state.plan), r: 8.5 }),
    labels,
  );
  replace(
    "choices",
    Object.entries(data.choices).map(([choice, plan]) => toggle(choice, choice, plan === state.plan, { plan })),
  );
  drawCosts();
}

function drawCosts() {
  const plan = shownPlan();
  const row = (kind, name, value) => html("tr", { class: kind }, html("th", {}, name), html("td", {}, value));
  const choices = choicesOf(state.plan).join(", ");
  replace("plan-title", `Plan ${state.plan + 1} of ${data.plans.length}${choices && ": " + choices}`);
  replace(
    "costs",
    row("whole", "cost", money(plan.cost)),
    plan.costs.map(([part, cost]) => row("part", part, money(cost))),
    row("whole", "risk", precise(plan.risk)),
    row("", "routes", precise(plan.routes.length)),
    row("", "stops", precise(sum(plan.routes.map((route) => route.stops.length)))),
    row("", "distance", amount(sum(plan.routes.map((route) => route.length)))),
  );
  byId("short-panel").hidden = !plan.shortfalls.length;
  const more = plan.shortfalls.length - MOST_SHORTFALLS;
  replace(
    "shortfalls",
    plan.shortfalls.slice(0, MOST_SHORTFALLS).map(shortfallLine),
    more > 0 ? html("li", {}, `Print the plan to see the other ${precise(more)}.`) : [],
  );
}

function shortfallLine({ store, period, units }) {
  const { customer, linehaul } = data.stores[store];
  const who = html("button", { class: "link", onclick: () => show({ customer, period }) }, storeTitle(store));
  return html("li", {}, `${periodTitle(period)}: `, who, linehaul ? " lacks " : " has no room for ", goods(units));
}

// Points overlap on a full front, so a click takes the nearest. A screen reader's click has no position.
byId("front").addEventListener("click", (event) => {
  const distances = [...document.querySelectorAll(".point")].map((point) => {
    const box = point.getBoundingClientRect();
    return Math.hypot(box.x + box.width / 2 - event.clientX, box.y + box.height / 2 - event.clientY);
  });
  const nearest = Math.min(...distances);
  if (event.detail && nearest < 30) show({ plan: distances.indexOf(nearest) });
  else if (event.target.dataset.plan) show({ plan: event.target.dataset.plan - 1 });
});

// Only while the chart has the focus: elsewhere the arrow keys scroll.
byId("front").addEventListener("keydown", (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!step || event.altKey || event.metaKey) return;
  event.preventDefault();
  show({ plan: byCost[byCost.indexOf(state.plan) + step] ?? state.plan });
});
