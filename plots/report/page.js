const byId = (id) => document.getElementById(id);
const ring = drawFront(byId("front")), choice = byId("choice");

function listRoutes(parent, t, routes, faults) {
  const table = element(parent, "table"), header = element(table, "tr");
  const [length, duration] = ["length", "duration"].map((name, n) => (DATA.units[n] ? `${name} (${DATA.units[n]})` : name));
  for (const title of ["line", "vehicle", "load (low to high)", "capacity", "credibility", length, duration]) element(header, "th", {}, title);
  for (const route of routes) {
    const row = element(table, "tr"), vehicle = DATA.vehicles[route.vehicle], [low, ranked, high] = route.load;
    const flag = (constraints) => (faults.some((f) => f.vehicle === route.vehicle && constraints.includes(f.constraint)) ? { class: "broken" } : {});
    const sample = shape(element(row, "td", { width: 44 }), "svg", { viewBox: "0 0 40 14" });
    shape(sample, "path", { d: "M0 9H40", ...pen(route.vehicle) });
    element(row, "td", {}, vehicle.id);
    element(row, "td", flag(["6"]), low === high ? `${ranked}` : `${ranked} (${low}\u00a0to\u00a0${high})`);
    element(row, "td", {}, plain(vehicle.capacity));
    const [cost, back, credibility] = route.figures;
    for (const value of [credibility, cost, back]) element(row, "td", {}, plain(value));
    // Each name is isolated, or those that read from the right would turn the arrows round.
    const stops = route.stops.map((i) => isolated(DATA.periods[t].customers[i])).join(", ");
    const way = `${isolated(DATA.depots[route.start])} → ${stops} → ${isolated(DATA.depots[route.end])}`;
    element(element(table, "tr", { class: "way" }), "td", { colspan: 7, ...flag(DATA.depotConstraints) }, way);
  }
}

function show(index) {
  const plan = DATA.plans[index];
  choice.selectedIndex = index;
  ring.setAttribute("transform", `translate(${plan.spot ?? [-99, -99]})`);
  byId("verdict").textContent = `Cost ${plain(plan.cost)}, latency ${plain(plan.latency)}: ${plan.verdict}.`;
  for (const id of ["checks", "messages", "periods"]) byId(id).replaceChildren();
  for (const [constraint, title] of DATA.constraints) {
    const broken = plan.faults.some((fault) => fault.constraint === constraint);
    element(byId("checks"), "li", broken ? { class: "broken" } : {}, `${broken ? "✗" : "✓"} (${constraint}) ${title}`);
  }
  for (const fault of plan.faults) element(byId("messages"), "li", { class: "broken" }, `(${fault.constraint}) ${fault.message}`);
  for (const mismatch of plan.mismatches) element(byId("messages"), "li", { class: "broken" }, mismatch);
  if (plan.warnings.length) {
    const folded = element(element(byId("messages"), "li"), "details");
    element(folded, "summary", {}, `Warnings (${plan.warnings.length})`);
    for (const warning of plan.warnings) element(folded, "p", {}, warning);
  }
  DATA.periods.forEach((period, t) => {
    const [routes, faults] = [plan.routes, plan.faults].map((items) => items.filter((item) => item.period === t));
    element(byId("periods"), "h2", {}, `Period ${t + 1}${period.laidOut ? ", laid out from the costs" : ""}`);
    drawMap(byId("periods"), t, routes, faults);
    listRoutes(element(byId("periods"), "div", { class: "scrolling" }), t, routes, faults);
    drawSchedule(byId("periods"), t, routes, faults);
  });
}

for (const plan of DATA.plans) element(choice, "option", {}, `${DATA.sets[plan.set]}: ${plan.name}`);
choice.addEventListener("change", () => show(choice.selectedIndex));

byId("front").addEventListener("click", (event) => {
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(ring.ownerSVGElement.getScreenCTM().inverse());
  const distances = DATA.plans.map(({ spot }) => (spot ? Math.hypot(spot[0] - x, spot[1] - y) : Infinity));
  const nearest = distances.reduce((best, distance, n) => (distance < distances[best] ? n : best), 0);
  if (distances[nearest] < 40) show(nearest);
});

byId("front").addEventListener("keydown", (event) => {
  const now = choice.selectedIndex, last = DATA.plans.length - 1;
  const next = { ArrowRight: now + 1, ArrowDown: now + 1, ArrowLeft: now - 1, ArrowUp: now - 1, Home: 0, End: last }[event.key];
  if (next === undefined) return;
  event.preventDefault();
  show(Math.max(0, Math.min(last, next)));
});

if (DATA.plans.length) show(0);
