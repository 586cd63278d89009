// Names beside their points, so that no two overlap and none hides a point. labels.py does the same.
const isolated = (name) => `\u2068${name}\u2069`;
const shortened = (name, most = 24) => {
  const letters = [...name];
  return letters.length <= most ? name : `${letters.slice(0, most / 2).join("")}…${letters.slice(1 - most / 2).join("")}`;
};

function writeLabels(svg, captions, [left, top, right, bottom]) {
  const size = captions.length <= 20 ? 12 : captions.length <= 60 ? 9.5 : 8;
  const taken = captions.map(({ spot: [x, y] }) => [x - 4, y - 4, x + 4, y + 4]);
  const texts = captions.map(({ name, bold }) => {
    const look = { class: "name", "text-anchor": "middle", "dominant-baseline": "central", style: `font-size: ${size}px`, "font-weight": bold ? "bold" : "normal" };
    return shape(svg, "text", look, shortened(name));
  });
  const halves = texts.map((text) => text.getBBox()).map(({ width, height }) => [width / 2 + 1, height / 2]);
  captions.forEach(({ spot: [x, y] }, n) => {
    let best = { price: Infinity };
    for (const distance of [5, 10, 16, 24, 34, 46, 60, 80, 105, 140]) {
      for (let turn = 0; turn < 16 && best.price > distance; turn++) {
        const way = [Math.sin((turn * Math.PI) / 8), -Math.cos((turn * Math.PI) / 8)];
        const near = [x + distance * way[0], y + distance * way[1]], [wide, high] = halves[n];
        const [cx, cy] = near.map((at, axis) => at + halves[n][axis] * Math.max(-1, Math.min(1, 1.5 * way[axis])));
        const box = [cx - wide, cy - high, cx + wide, cy + high];
        const outside = box[0] < left || box[1] < top || box[2] > right || box[3] > bottom;
        const covered = taken.filter((b) => box[0] < b[2] && box[2] > b[0] && box[1] < b[3] && box[3] > b[1]).length;
        const price = 1e4 * (covered + outside) + distance;
        if (price < best.price) best = { price, box, cx, cy, near, distance };
      }
    }
    texts[n].setAttribute("x", best.cx);
    texts[n].setAttribute("y", best.cy);
    taken.push(best.box);
    if (best.distance >= 10) shape(svg, "path", { d: `M${x} ${y}L${best.near}`, stroke: "#777", "stroke-width": 0.6 });
  });
}
