"use strict";
const film = document.getElementById("film");
if (film) {
  const { frames, colours, targets, scene3d } = JSON.parse(document.getElementById("frames").textContent);
  const [slider, button, clock] = ["time", "play", "clock"].map((id) => document.getElementById(id));
  const show3d = scene3d && turnable(document.getElementById("solid"), scene3d);
  let timer = null;

  const show = () => {
    const frame = frames[slider.valueAsNumber];
    film.querySelector(".liquid").setAttribute("d", frame.liquid);
    film.querySelector(".contact")?.setAttribute("d", frame.contact);
    film.querySelector(".target").setAttribute("d", targets[frame.target] ?? "");
    film.querySelectorAll(".wall").forEach((wall, index) => wall.setAttribute("fill", colours[frame.colours].flat[index]));
    show3d?.(frame, colours[frame.colours].in3d);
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
    }, Math.max(5000 / frames.length, 40));
  };

  slider.addEventListener("input", () => {
    pause();
    show();
  });
  button.addEventListener("click", () => (timer === null ? play() : pause()));
  show();
}
