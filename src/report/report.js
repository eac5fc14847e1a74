"use strict";
/** As chipFilm, for a film whose pictures are at equal times. */
function plainFilm(film) {
  const { frames, colours, targets, scene3d } = JSON.parse(document.getElementById("frames").textContent);
  const show3d = scene3d && turnable(document.getElementById("solid"), scene3d);
  const show = (moment) => {
    const frame = frames[moment];
    film.querySelector(".liquid").setAttribute("d", frame.liquid);
    film.querySelector(".contact")?.setAttribute("d", frame.contact);
    film.querySelector(".target").setAttribute("d", targets[frame.target] ?? "");
    film.querySelectorAll(".wall").forEach((wall, index) => wall.setAttribute("fill", colours[frame.colours].flat[index]));
    show3d?.(frame, colours[frame.colours].in3d);
    return `t = ${frame.time}`;
  };
  return { count: frames.length, show };
}

const film = document.getElementById("film");
if (film) {
  const moments = document.getElementById("assay") ? chipFilm(film) : plainFilm(film);
  const [slider, button, clock] = ["time", "play", "clock"].map((id) => document.getElementById(id));
  let timer = null;

  const show = () => (clock.textContent = moments.show(slider.valueAsNumber));
  const pause = () => {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play";
  };
  const play = () => {
    if (slider.value === slider.max) slider.value = 0;
    button.textContent = "Pause";
    timer = setInterval(() => {
      slider.stepUp();
      show();
      if (slider.value === slider.max) pause();
    }, Math.min(Math.max(5000 / moments.count, 40), 120));
  };

  slider.max = moments.count - 1;
  slider.addEventListener("input", () => {
    pause();
    show();
  });
  button.addEventListener("click", () => (timer === null ? play() : pause()));
  document.getElementById("events")?.addEventListener("click", ({ target }) => {
    if (!target.dataset.time) return;
    pause();
    slider.value = moments.momentOf(Number(target.dataset.time));
    show();
    film.scrollIntoView({ block: "nearest" });
  });
  show();
}
