"use strict";
/** Gives the number of the film's moments, a function that shows one, and one that finds the moment of a time. */
function chipFilm(film) {
  const assay = JSON.parse(document.getElementById("assay").textContent);
  const changes = assay.drops.flatMap((drop) => (drop.until === null ? drop.times : [...drop.times, drop.until]));
  const all = changes.concat(assay.frameEnds, [assay.end]).filter((time) => time <= assay.end);
  const times = [...new Set(all)].sort((a, b) => a - b);
  const electrodes = [...film.querySelectorAll(".electrode")];

  /** How many of the sorted numbers pass a test that the first ones pass. */
  const countWhile = (numbers, passes) => {
    let [low, high] = [0, numbers.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      [low, high] = passes(numbers[middle]) ? [middle + 1, high] : [low, middle];
    }
    return low;
  };
  /** Gives a group so many children of one kind, and keeps those that it has. */
  const children = (group, tag, count) => {
    while (group.children.length > count) group.lastChild.remove();
    while (group.children.length < count) group.append(document.createElementNS(film.namespaceURI, tag));
    return group.children;
  };
  const set = (element, attributes) => Object.entries(attributes).forEach(([key, value]) => element.setAttribute(key, value));

  const showDrops = (time) => {
    const present = assay.drops.filter((drop) => drop.times[0] <= time && (drop.until === null || time < drop.until));
    const shapes = children(film.querySelector(".drops"), "path", present.length);
    const names = children(film.querySelector(".names"), "text", present.length);
    present.forEach((drop, index) => {
      const pose = countWhile(drop.times, (start) => start <= time) - 1;
      set(shapes[index], { class: "liquid", d: drop.paths[pose], fill: drop.colour });
      set(names[index], { x: drop.centres[pose][0], y: drop.centres[pose][1], dy: ".36em" });
      names[index].textContent = drop.name;
    });
  };
  const showElectrodes = (frame) => {
    const lit = new Map(Object.entries(assay.lit[frame]).flatMap(([colour, columns]) => columns.map((column) => [column, colour])));
    for (const electrode of electrodes) {
      const column = Number(electrode.dataset.column);
      electrode.setAttribute("fill", lit.get(column) ?? assay.dark[column]);
      electrode.classList.toggle("on", lit.has(column));
    }
  };
  const show = (moment) => {
    const time = times[moment];
    const frame = Math.min(countWhile(assay.frameEnds, (end) => end < time), assay.lit.length - 1);
    showDrops(time);
    showElectrodes(frame);
    film.querySelector(".target").setAttribute("d", assay.targets[countWhile(assay.targetEnds, (end) => end < time)] ?? "");
    const voltage = assay.voltages ? `, ${assay.voltages[frame]} V` : "";
    return `t = ${Number(time.toPrecision(time < 10 ? 4 : 6))}${assay.unit}, frame ${frame + 1}${voltage}`;
  };
  return { count: times.length, show, momentOf: (time) => countWhile(times, (other) => other < time) };
}
