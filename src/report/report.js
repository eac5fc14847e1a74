"use strict";
const film = document.getElementById("film");
if (film) {
  const { frames, colours, targets, solid } = JSON.parse(document.getElementById("frames").textContent);
  const [slider, button, clock] = ["time", "play", "clock"].map((id) => document.getElementById(id));
  const showSolid = solid && turnable(document.getElementById("solid"), solid);
  let timer = null;

  const show = () => {
    const frame = frames[slider.valueAsNumber];
    film.querySelector(".liquid").setAttribute("d", frame.liquid);
    film.querySelector(".contact")?.setAttribute("d", frame.contact);
    film.querySelector(".target").setAttribute("d", targets[frame.target] ?? "");
    film.querySelectorAll(".wall").forEach((wall, index) => wall.setAttribute("fill", colours[frame.colours].flat[index]));
    showSolid?.(frame, colours[frame.colours].solid);
    clock.textContent = `t = ${frame.time}`;
  };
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
    }, 5000 / frames.length);
  };

  slider.addEventListener("input", () => {
    pause();
    show();
  });
  button.addEventListener("click", () => (timer === null ? play() : pause()));
  show();
}
