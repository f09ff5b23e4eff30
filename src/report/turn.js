// Turns the boxes of a figure. It follows picture/space, and leaves the drawn SVG alone until the first turn.
"use strict";
(() => {
  const dot = (a, b) => a.reduce((sum, x, i) => sum + x * b[i], 0);
  const add = (a, b, times = 1) => a.map((x, i) => x + times * b[i]);
  const unit = (a) => a.map((x) => x / (Math.hypot(...a) || 1));
  const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
  const set = (at, axis, value) => at.map((x, i) => (i === axis ? value : x));
  const trace = (spots) => "M" + spots.map((spot) => spot.map((x) => x.toFixed(1))).join("L");

  function camera(data, centre, angle) {
    const [azimuth, elevation] = angle.map((degrees) => (degrees * Math.PI) / 180);
    const right = [-Math.sin(azimuth), Math.cos(azimuth), 0];
    const eye = [Math.cos(elevation) * right[1], -Math.cos(elevation) * right[0], Math.sin(elevation)];
    const up = cross(eye, right);
    const scale = Math.min(data.edge, data.room / dot(up.map(Math.abs), [1, 1, data.height]));
    const world = (at) => [at[0] - 0.5, at[1] - 0.5, (at[2] - 0.5) * data.height];
    const spot = (at) => add(centre, [dot(world(at), right), -dot(world(at), up)], scale);
    return { eye, world, spot, lamp: unit(add(add(eye, up, 0.6), right, -0.5)) };
  }

  // Collects the elements of one box. Words that would cover earlier ones are left out.
  function pen(svg, parts) {
    const nodes = document.createDocumentFragment();
    const taken = [];
    const path = (d, attributes) => {
      const node = nodes.appendChild(document.createElementNS(svg.namespaceURI, "path"));
      for (const [name, value] of Object.entries({ d, ...attributes })) node.setAttribute(name, value);
    };
    const lines = (pieces, stroke, width, dashed) =>
      path(pieces.map(trace).join(""), {
        fill: "none", stroke, "stroke-width": width, "stroke-dasharray": dashed ? "6 3.5" : "none",
      });
    const copy = (part, at) =>
      nodes.appendChild(parts[part].cloneNode(true)).setAttribute("transform", `translate(${at})`);
    const write = ({ part, size }, from, way, reach) => {
      const at = add(from, way, reach + dot(way.map(Math.abs), size) / 2);
      const covers = ([other, extent]) => at.every((x, i) => Math.abs(x - other[i]) < (size[i] + extent[i]) / 2 + 1.5);
      if (taken.some(covers)) return false;
      taken.push([at, size]);
      copy(part, at);
      return true;
    };
    return { nodes, path, lines, copy, write };
  }

  function drawWalls({ lines }, { eye, spot }, rulers) {
    const far = eye.map((towards) => (towards > 0 ? 0 : 1));
    const line = (axis, fraction) => {
      const corner = set(far, axis, fraction);
      const [a, b] = [(axis + 1) % 3, (axis + 2) % 3].map((other) => set(corner, other, 1 - far[other]));
      return [a, corner, b].map(spot);
    };
    lines(rulers.flatMap((ruler, axis) => ruler.ticks.map(([at]) => line(axis, at))), "#e2e2e2", 0.6);
    lines(rulers.flatMap((_, axis) => [line(axis, 0), line(axis, 1)]), "#a0a0a0", 0.7);
  }

  function drawRuler({ lines, write }, { spot }, ruler, axis) {
    const along = (edge, fraction) => spot(set(edge, axis, fraction));
    const direction = add(along([0, 0, 0], 1), along([0, 0, 0], 0), -1);
    if (Math.hypot(...direction) < 30) return;
    const across = unit([-direction[1], direction[0]]);
    const outward = across.map((x) => x * Math.sign(across[1] - 1e-6 * across[0]));
    const edge = [[0, 0], [1, 0], [0, 1], [1, 1]]
      .map(([a, b]) => set(set([0, 0, 0], (axis + 1) % 3, a), (axis + 2) % 3, b))
      .reduce((a, b) => (dot(along(a, 0), outward) > dot(along(b, 0), outward) ? a : b));
    const marks = [[along(edge, 0), along(edge, 1)]];
    let depth = 0;
    for (const [fraction, words] of ruler.ticks) {
      const at = along(edge, fraction);
      marks.push([at, add(at, outward, 4)]);
      if (write(words, at, outward, 7)) depth = Math.max(depth, dot(outward.map(Math.abs), words.size));
    }
    lines(marks, "#000", 0.9);
    write(ruler.name, along(edge, 0.5), outward, depth + 12);
  }

  function drawContents({ path, lines, copy, write }, view, box, data) {
    const places = box.places.map((at) => at.map((x) => x / data.grain));
    const [spots, world] = [places.map(view.spot), places.map(view.world)];
    const facets = box.surfaces.flatMap(({ shades, facets }) =>
      facets.map((corners) => {
        const [a, b, c, d] = corners.map((i) => world[i]);
        const light = Math.abs(dot(unit(cross(add(c, a, -1), add(d, b, -1))), view.lamp));
        const nearness = dot(add(add(a, b), add(c, d)), view.eye);
        return { corners, nearness, fill: shades[Math.round(light * (shades.length - 1))] };
      }));
    for (const { corners, fill } of facets.sort((a, b) => a.nearness - b.nearness)) {
      path(trace(corners.map((i) => spots[i])), { fill, "fill-opacity": data.opacity });
    }
    for (const line of box.lines) lines([line.points.map((i) => spots[i])], line.colour, line.width, line.dashed);
    for (const [at, part] of box.markers) copy(part, spots[at]);
    const ways = [[1, -1], [-1, -1], [1, 1], [-1, 1]].map(unit);
    for (const [at, words] of box.names) ways.some((way) => write(words, spots[at], way, 5));
  }

  for (const source of document.querySelectorAll('figure > script[type="application/json"]')) {
    const [figure, data] = [source.parentNode, JSON.parse(source.textContent)];
    const svg = figure.querySelector("svg");
    const parts = figure.querySelector("template").content.querySelector("g").children;
    const caption = figure.appendChild(document.createElement("figcaption"));
    let [angle, pointer, isPending] = [data.angle, null, false];
    const describe = () => {
      const [azimuth, elevation] = angle.map(Math.round);
      caption.textContent = `Drag or press the arrow keys to turn; Home resets. angle: (${azimuth}, ${elevation})`;
    };
    const draw = () => {
      isPending = false;
      svg.querySelectorAll(".box").forEach((group, index) => {
        const box = data.boxes[index];
        const [ink, view] = [pen(svg, parts), camera(data, box.centre, angle)];
        drawWalls(ink, view, data.rulers);
        data.rulers.forEach((ruler, axis) => drawRuler(ink, view, ruler, axis));
        drawContents(ink, view, box, data);
        group.replaceChildren(ink.nodes);
      });
      describe();
    };
    const turnTo = ([azimuth, elevation]) => {
      angle = [azimuth - 360 * Math.round(azimuth / 360), Math.max(-90, Math.min(90, elevation))];
      if (!isPending) requestAnimationFrame(draw);
      isPending = true;
    };
    svg.classList.add("turnable");
    svg.tabIndex = 0;
    svg.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      pointer = event;
      svg.setPointerCapture(event.pointerId);
    });
    svg.addEventListener("pointermove", (event) => {
      if (pointer?.pointerId !== event.pointerId) return;
      turnTo(add(angle, [pointer.clientX - event.clientX, event.clientY - pointer.clientY], 0.4));
      pointer = event;
    });
    svg.addEventListener("lostpointercapture", () => (pointer = null));
    svg.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: [5, 0], ArrowRight: [-5, 0], ArrowUp: [0, -5], ArrowDown: [0, 5] }[event.key];
      if ((!step && event.key !== "Home") || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      turnTo(step ? add(angle, step) : data.angle);
    });
    describe();
  }
})();
