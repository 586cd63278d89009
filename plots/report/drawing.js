"use strict";
// Everything is built as nodes, never as markup, so that ids stay text.
const DATA = JSON.parse(document.getElementById("data").textContent);
const DASHES = ["none", "8 4", "10 3 2 3", "2 3", "12 3 2 3 2 3"];
const LABELLED_UP_TO = 30;

function attach(node, parent, attributes, text) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  return parent.appendChild(node);
}
const element = (parent, tag, attributes = {}, text) =>
  attach(document.createElement(tag), parent, attributes, text);
const shape = (parent, tag, attributes = {}, text) =>
  attach(document.createElementNS("http://www.w3.org/2000/svg", tag), parent, attributes, text);
const canvas = (parent, height, label) =>
  shape(parent, "svg", { viewBox: `0 0 580 ${height}`, role: "img", "aria-label": label });

const plain = (value) => (value === null ? "undefined" : String(Number(value.toPrecision(10))));
const colour = (k) => DATA.colours[k % DATA.colours.length];
const pen = (k) => ({ stroke: colour(k), "stroke-dasharray": DASHES[k % DASHES.length], "stroke-width": 2, fill: "none" });
const cross = (svg, [x, y]) => shape(svg, "path", { class: "fault", d: `M${x - 8} ${y - 8}l16 16m0 -16l-16 16` });

function extent(values) {
  const low = values.reduce((a, b) => Math.min(a, b), Infinity);
  const high = values.reduce((a, b) => Math.max(a, b), -Infinity);
  if (!values.length) return [0, 1];
  const spare = Math.abs(low) / 10 || 1;
  return high - low > 1e-9 * Math.abs(high) ? [low, high] : [low - spare, high + spare];
}
const scale = ([low, high], from, to) => (value) => from + ((value - low) / (high - low)) * (to - from);

function ticks([low, high]) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (power * factor) <= 6);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step);
}

function horizontalAxis(svg, range, x, top, bottom, title) {
  for (const value of ticks(range)) {
    shape(svg, "path", { d: `M${x(value)} ${top}V${bottom}`, stroke: "#e4e4e4" });
    shape(svg, "text", { x: x(value), y: bottom + 15, "text-anchor": "middle" }, plain(value));
  }
  shape(svg, "text", { x: 320, y: bottom + 32, "text-anchor": "middle" }, title);
}

function drawMap(parent, t, routes, faults) {
  const { spots, customers } = DATA.periods[t];
  const named = customers.length <= DATA.namedUpTo, height = named ? 400 + 4 * Math.max(0, customers.length - 20) : 400;
  const svg = canvas(parent, height, `Routes in period ${t + 1}`);
  const [across, up] = [0, 1].map((axis) => extent(spots.map((spot) => spot[axis])));
  const zoom = Math.min(490 / (across[1] - across[0]), (height - 60) / (up[1] - up[0]));
  const at = spots.map(([x, y]) => [290 + zoom * (x - (across[0] + across[1]) / 2), height / 2 - zoom * (y - (up[0] + up[1]) / 2)]);
  const depots = DATA.depots.length, few = customers.length <= LABELLED_UP_TO;
  const marks = faults.filter((f) => f.customer !== null).map((f) => at[depots + f.customer]);
  for (const route of routes) {
    const path = [route.start, ...route.stops.map((i) => depots + i), route.end].map((site) => at[site]);
    shape(svg, "polyline", { class: "route", points: path.join(" "), ...pen(route.vehicle) });
    path.slice(1, few ? undefined : 2).forEach(([x, y], leg) => {
      const [fromX, fromY] = path[leg], angle = (Math.atan2(y - fromY, x - fromX) * 180) / Math.PI;
      const transform = `translate(${0.4 * fromX + 0.6 * x} ${0.4 * fromY + 0.6 * y}) rotate(${angle})`;
      shape(svg, "path", { d: "M6 0l-12 5v-10z", fill: colour(route.vehicle), transform });
    });
    for (const { constraint } of faults.filter((f) => f.vehicle === route.vehicle)) {
      if (constraint === "6") marks.push(path[1]);
      else if (["14", "end"].includes(constraint)) marks.push(path.at(-1));
      else if (DATA.depotConstraints.includes(constraint)) marks.push(path[0]);
    }
  }
  customers.forEach((name, i) => {
    const [x, y] = at[depots + i];
    shape(shape(svg, "circle", { cx: x, cy: y, r: few ? 4.5 : 2.5 }), "title", {}, name);
  });
  DATA.depots.forEach((name, d) => {
    const [x, y] = at[d];
    shape(svg, "rect", { x: x - 7, y: y - 7, width: 14, height: 14, fill: "white", stroke: "black", "stroke-width": 2 });
  });
  const names = [...DATA.depots.map((name) => `depot ${name}`), ...(named ? customers : [])];
  writeLabels(svg, names.map((name, site) => ({ name, spot: at[site], bold: site < depots })), [0, 0, 580, height]);
  for (const spot of marks) cross(svg, spot);
}

function timesOf(route) {
  const { day } = route, limit = DATA.vehicles[route.vehicle].day;
  const limits = day ? [day.back, limit, ...day.windows.flat()] : [];
  return [...route.high, ...(route.stated ?? []), ...limits];
}

function drawDay(svg, route, x, heights, faults) {
  const { reached, left, windows, back } = route.day, stroke = colour(route.vehicle);
  const span = (from, to, y, look) => shape(svg, "path", { d: `M${x(from)} ${y}H${x(to)}`, ...look });
  heights.forEach((y, n) => {
    if (windows[n]) span(...windows[n], y, { class: "window", stroke: "#bbb" });
    shape(svg, "path", { d: `M${x(left[n - 1] ?? 0)} ${heights[n - 1] ?? y}L${x(reached[n])} ${y}`, stroke });
    span(reached[n], route.arrivals[n], y, { class: "waiting", stroke, "stroke-dasharray": "2 3" });
    span(route.arrivals[n], left[n], y, { class: "service", stroke: "black", "stroke-width": 3 });
  });
  const y = heights.at(-1), limit = DATA.vehicles[route.vehicle].day;
  span(left.at(-1), back, y, { class: "home", stroke });
  shape(svg, "rect", { x: x(back) - 3, y: y - 3, width: 6, height: 6, fill: stroke });
  if (limit !== null) shape(svg, "path", { d: `M${x(limit)} ${heights[0] - 6}V${y + 6}`, stroke: "black" });
  if (faults.some((f) => f.vehicle === route.vehicle && f.constraint === "duration")) cross(svg, [x(back), y]);
}

function drawSchedule(parent, t, routes, faults) {
  const { customers } = DATA.periods[t], few = customers.length <= LABELLED_UP_TO;
  const named = customers.length <= DATA.namedUpTo, captions = [];
  const longest = Math.max(0, ...routes.map((route) => route.stops.length));
  const pitch = named ? 40 + 5 * longest : 26, bottom = 14 + pitch * routes.length;
  const svg = canvas(parent, bottom + 38, `Schedule of period ${t + 1}`);
  const range = extent([0, ...routes.flatMap(timesOf).filter((time) => time !== null)]);
  const x = scale(range, 100, 565);
  const label = routes.some((route) => route.day)
    ? "grey: window; dotted: waiting; black: service; square: back; upright: end of day"
    : "earliest arrival, with a bar from low to high; hollow: as stated";
  horizontalAxis(svg, range, x, 5, bottom, label);
  routes.forEach((route, row) => {
    const middle = 14 + pitch * (row + 0.5), paint = colour(route.vehicle);
    shape(svg, "text", { x: 0, y: middle + 4 }, shortened(DATA.vehicles[route.vehicle].id, 14));
    const heights = route.stops.map((_, n) => middle + 0.5 * pitch * ((n + 0.5) / route.stops.length - 0.5));
    if (route.day && route.day.back !== null) drawDay(svg, route, x, heights, faults);
    route.stops.forEach((stop, n) => {
      if (route.arrivals[n] === null) return;
      const y = heights[n], time = x(route.arrivals[n]);
      shape(svg, "path", { d: `M${x(route.low[n])} ${y}H${x(route.high[n])}`, stroke: paint, "stroke-width": few ? 7 : 3, opacity: 0.4 });
      const dot = shape(svg, "circle", { class: "arrival", cx: time, cy: y, r: few ? 4 : 2, fill: paint });
      shape(dot, "title", {}, `${customers[stop]}: ${route.arrivals[n]} (${route.low[n]} to ${route.high[n]})`);
      if (named) captions.push({ name: customers[stop], spot: [time, y] });
      const stated = route.stated ? x(route.stated[n]) : time;
      if (Math.abs(stated - time) > 0.5) shape(svg, "circle", { cx: stated, cy: y, r: few ? 4 : 2, fill: "white", stroke: paint });
      if (faults.some((f) => f.customer === stop && DATA.timeConstraints.includes(f.constraint))) cross(svg, [stated, y]);
    });
  });
  writeLabels(svg, captions, [98, 0, 580, bottom]);
}

function drawFront(parent) {
  const svg = canvas(parent, 400, "Cost against latency"), placed = DATA.plans.filter((plan) => plan.cost !== null);
  const bands = DATA.bands.filter((band) => band.length);
  const spots = [...placed.map((plan) => [plan.cost, plan.latency]), ...bands.flat()];
  const [costs, latencies] = [0, 1].map((axis) => extent(spots.map((spot) => spot[axis])));
  const x = scale(costs, 85, 560), y = scale(latencies, 345, 30);
  for (const band of bands) {
    const points = band.map(([cost, latency]) => [x(cost), y(latency)]).join(" ");
    shape(shape(svg, "polygon", { class: "band", points, fill: DATA.bandColour }), "title", {}, "the optimal front lies in this band");
  }
  horizontalAxis(svg, costs, x, 20, 360, "cost, f1");
  for (const value of ticks(latencies)) {
    shape(svg, "path", { d: `M70 ${y(value)}H572`, stroke: "#e4e4e4" });
    shape(svg, "text", { x: 65, y: y(value) + 4, "text-anchor": "end" }, plain(value));
  }
  shape(svg, "text", { x: 10, y: 12 }, "latency, f2");
  const marker = (set, [left, top]) => {
    const outline = ["m0 -7l7 7l-7 7l-7 -7z", "m-3 -6h6l4 6l-4 6h-6l-4 -6z", "m-5 -5h10v10h-10z"][set % 3];
    if (set === DATA.reference) return shape(svg, "circle", { cx: left, cy: top, r: 3 });
    return shape(svg, "path", { d: `M${left} ${top}${outline}`, fill: "none", stroke: colour(set), "stroke-width": 1.6 });
  };
  for (const plan of placed) {
    plan.spot = [x(plan.cost), y(plan.latency)];
    marker(plan.set, plan.spot).setAttribute("class", "point");
    if (!plan.drivable) cross(svg, plan.spot);
  }
  DATA.sets.forEach((name, set) => {
    marker(set, [560, 32 + 20 * set]);
    shape(svg, "text", { x: 547, y: 36 + 20 * set, "text-anchor": "end" }, name);
  });
  return shape(svg, "circle", { id: "chosen", r: 12, fill: "none", stroke: "black", "stroke-width": 2 });
}
