// Older browsers print only what is unfolded.
let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  for (const one of folded) one.open = true;
});
addEventListener("afterprint", () => {
  for (const one of folded) one.open = false;
});

for (const stepper of document.querySelectorAll(".stepper")) {
  const find = (selector) => stepper.querySelector(selector);
  const bytes = Uint8Array.from(atob(stepper.dataset.frames), (letter) => letter.charCodeAt(0));
  const unpacked = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const frames = await new Response(unpacked).json();
  const slider = find("input");

  const show = () => {
    const frame = frames[slider.value];
    if (frame.svg) find("img").src = "data:image/svg+xml," + encodeURIComponent(frame.svg);
    else find(".table").innerHTML = frame.table;
    find("figcaption b").textContent = frame.period;
    find("figcaption span").textContent = frame.words;
    slider.setAttribute("aria-valuetext", frame.period);
  };
  slider.addEventListener("input", show);
  for (const button of stepper.querySelectorAll("button")) {
    button.addEventListener("click", () => {
      slider.valueAsNumber += Number(button.dataset.step);
      show();
    });
  }
  slider.setAttribute("aria-valuetext", frames[slider.value].period);
  find(".control").hidden = false;
}
