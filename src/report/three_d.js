"use strict";
// Gives a function that draws a frame of a 3D run on the canvas, back to front. It needs no graphics card.
function turnable(canvas, { bounds: [low, high], axes, mirrors, incline, edges, borders, patches, targets }) {
  const pen = canvas.getContext("2d");
  const AXES = [0, 1, 2];
  const minus = (a, b) => AXES.map((k) => a[k] - b[k]);
  const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  const cross = (a, b) => AXES.map((k) => a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3]);
  const unit = (a) => a.map((x) => x / (Math.hypot(...a) || 1));
  const LIGHT = unit([-0.35, 0.7, -0.62]);
  let [yaw, pitch, shown] = [0.4, 0.45, null];

  // In the order of the upright axes. If that mirrors the points, it also turns the triangles round, as it must.
  const triples = (packed) => {
    const bytes = atob(packed);
    const number = (index) => bytes.charCodeAt(2 * index) + 256 * bytes.charCodeAt(2 * index + 1);
    return Array.from({ length: bytes.length / 6 }, (_, index) => axes.map((k) => number(3 * index + k)));
  };

  // Each triangle with its own normal and the smoothed one that shades it, and their mirror images.
  const faces = (body) => {
    const points = triples(body.points).map((shares) => AXES.map((k) => low[k] + ((high[k] - low[k]) * shares[k]) / 65535));
    const triangles = triples(body.triangles);
    const normals = triangles.map(([a, b, c]) => cross(minus(points[b], points[a]), minus(points[c], points[a])));
    const sums = points.map(() => [0, 0, 0]);
    triangles.slice(0, body.free).forEach((corners, index) => {
      for (const corner of corners) for (const k of AXES) sums[corner][k] += normals[index][k];
    });
    for (const [k, place] of mirrors) {
      points.forEach((point, index) => Math.abs(point[k] - place) < 1e-5 * (high[k] - low[k]) && (sums[index][k] = 0));
    }
    const smooth = (corners) => corners.map((corner) => unit(sums[corner])).reduce((a, b) => AXES.map((k) => a[k] + b[k]));
    let all = triangles.map((corners, index) => ({
      corners: corners.map((corner) => points[corner]),
      normal: normals[index],
      shading: unit(index < body.free ? smooth(corners) : normals[index]),
    }));
    for (const [k, place] of mirrors) {
      const flipped = (vector, about) => vector.map((x, axis) => (axis === k ? 2 * about - x : x));
      const image = ({ corners, normal, shading }) => ({
        corners: corners.map((corner) => flipped(corner, place)),
        normal: flipped(normal, 0),
        shading: flipped(shading, 0),
      });
      all = all.concat(all.map(image));
    }
    return all;
  };

  // To the right, upwards, and away from the eye.
  const turned = (vector) => {
    const turn = ([a, b], angle) => [a * Math.cos(angle) - b * Math.sin(angle), a * Math.sin(angle) + b * Math.cos(angle)];
    const [x, y] = turn([vector[0], vector[1]], incline);
    const [right, z] = turn([x, vector[2]], -yaw);
    const [up, away] = turn([y, z], -pitch);
    return [right, up, away];
  };

  const draw = () => {
    const ratio = window.devicePixelRatio;
    const [width, height] = ([canvas.width, canvas.height] = [canvas.clientWidth, canvas.clientHeight].map((x) => x * ratio));
    const rim = edges.flat().map(turned);
    const [[left, right], [bottom, top]] = [0, 1].map((k) => [Math.min, Math.max].map((pick) => rim.reduce((most, point) => pick(most, point[k]), rim[0][k])));
    const scale = 0.94 * Math.min(width / (right - left), height / (top - bottom));
    const onCanvas = ([x, y]) => [width / 2 + scale * (x - (left + right) / 2), height / 2 - scale * (y - (bottom + top) / 2)];
    const trace = (lines) => {
      pen.beginPath();
      for (const line of lines) line.forEach((point, index) => pen[index ? "lineTo" : "moveTo"](...onCanvas(turned(point))));
    };
    const stroke = (lines, colour, thickness, dashes = []) => {
      trace(lines);
      Object.assign(pen, { strokeStyle: colour, lineWidth: thickness * ratio, lineJoin: "round" });
      pen.setLineDash(dashes.map((length) => length * ratio));
      pen.stroke();
    };
    patches.forEach(({ loops, inwards }, index) => {
      if (turned(inwards)[2] >= 0) return;
      trace(loops);
      pen.fillStyle = shown.colours[index];
      pen.fill();
    });
    stroke(borders, "#fff", 0.8);
    stroke(edges, "#9aa4ad", 1);
    stroke(targets[shown.target] ?? [], "#111", 1.5, [5, 4]);
    const visible = shown.faces.filter(({ normal }) => turned(normal)[2] < 0);
    const byDepth = visible.map((face) => [face.corners.reduce((sum, corner) => sum + turned(corner)[2], 0), face]);
    for (const [, { corners, shading }] of byDepth.sort((a, b) => b[0] - a[0])) {
      const lit = Math.max(0, dot(turned(shading), LIGHT));
      pen.fillStyle = `hsl(202 72% ${36 + 30 * lit + 14 * lit ** 12}%)`;
      // The stroke closes the hairline gaps between triangles.
      stroke([[...corners, corners[0]]], pen.fillStyle, 0.7);
      pen.fill();
    }
    pen.font = `${12 * ratio}px sans-serif`;
    pen.fillStyle = "#525c66";
    for (const k of AXES) {
      const [x, y] = turned(AXES.map((axis) => (axis === k ? 20 * ratio : 0)));
      const origin = [34 * ratio, height - 34 * ratio];
      pen.beginPath();
      pen.moveTo(...origin);
      pen.lineTo(origin[0] + x, origin[1] - y);
      Object.assign(pen, { strokeStyle: pen.fillStyle, lineWidth: ratio, textAlign: "center", textBaseline: "middle" });
      pen.setLineDash([]);
      pen.stroke();
      pen.fillText("xyz"[k], origin[0] + 1.35 * x, origin[1] - 1.35 * y);
    }
  };

  const turnBy = (x, y) => {
    yaw -= x;
    pitch = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, pitch + y));
    draw();
  };
  let last = null;
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    last = event;
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!canvas.hasPointerCapture(event.pointerId)) return;
    turnBy((event.clientX - last.clientX) / 120, (event.clientY - last.clientY) / 120);
    last = event;
  });
  canvas.addEventListener("keydown", (event) => {
    const by = { ArrowLeft: [-0.1, 0], ArrowRight: [0.1, 0], ArrowUp: [0, -0.1], ArrowDown: [0, 0.1] }[event.key];
    if (!by) return;
    event.preventDefault();
    turnBy(...by);
  });
  window.addEventListener("resize", draw);
  return (frame, colours) => {
    shown = { faces: faces(frame.body), target: frame.target, colours };
    draw();
  };
}
