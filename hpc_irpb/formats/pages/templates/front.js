// The front, and the chosen plan's costs.
const byCost = range(data.plans.length).sort((a, b) => data.plans[a].cost - data.plans[b].cost);
const choicesOf = (plan) => Object.keys(data.choices).filter((choice) => data.choices[choice] === plan);

function paddedScale(objective, from, to) {
  const values = data.plans.map((plan) => plan[objective]);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const margin = 0.06 * (high - low > 1e-6 * high ? high - low : high || 1);
  const padded = scale(low - margin, high + margin, from, to);
  padded.ticks = padded.ticks.filter((tick) => tick >= 0);
  return padded;
}

function drawFront() {
  const [left, right, top, bottom] = [62, 440, 8, 290];
  const [x, y] = [paddedScale("cost", left, right), paddedScale("risk", bottom, top)];
  const at = (index) => ({ cx: x(data.plans[index].cost), cy: y(data.plans[index].risk) });
  const xAxis = x.ticks.flatMap((tick) => [
    svg("line", { class: "grid", x1: x(tick), x2: x(tick), y1: top, y2: bottom }),
    svg("text", { x: x(tick), y: bottom + 16, "text-anchor": "middle" }, precise(tick)),
  ]);
  const steps = byCost.map(at).map(({ cx, cy }, rank) => (rank ? `H${cx}V${cy}` : `M${cx} ${cy}`));
  const points = data.plans.map((plan, index) =>
    svg(
      "circle",
      { class: "point", ...at(index), r: data.plans.length > 40 ? 4 : 5.5, "data-plan": index + 1 },
      tooltip(`Plan ${index + 1}: cost ${money(plan.cost)}, risk ${precise(plan.risk)}`),
    ),
  );
  const labels = [...new Set(Object.values(data.choices))].map((index) => {
    const { cx, cy } = at(index);
    const inward = cx > right - 60 ? { x: cx + 8, y: cy - 14, "text-anchor": "end" } : { x: cx + 12, y: cy - 4 };
    return svg("text", { class: "label", ...inward }, choicesOf(index).join(", "));
  });
  replace(
    "front",
    xAxis,
    svg("text", { x: (left + right) / 2, y: bottom + 35, "text-anchor": "middle" }, "cost"),
    yAxis(y, left, right, "risk", (top + bottom) / 2),
    svg("path", { class: "steps", d: steps.join("") }),
    points,
    svg("circle", { class: "ring", ...at(state.plan), r: 8.5 }),
    labels,
  );
  replace(
    "choices",
    Object.entries(data.choices).map(([choice, plan]) => button(choice, choice, plan === state.plan, { plan })),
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
    Object.entries(plan.costs).map(([part, cost]) => row("part", part, money(cost))),
    row("whole", "risk", precise(plan.risk)),
    row("", "routes", String(plan.routes.length)),
    row("", "stops", precise(sum(plan.routes.map((route) => route.customers.length)))),
    row("", "distance", amount(sum(plan.routes.map((route) => route.length)))),
  );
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

document.addEventListener("keydown", (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const plan = byCost[byCost.indexOf(state.plan) + step];
  if (plan !== undefined && !event.altKey && !event.target.matches("input, select")) show({ plan });
});
