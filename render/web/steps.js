"use strict";
// Without this script the page shows every step, one under another.
// It can run again on new content, as in the playground, so it keeps nothing of an earlier run.
var keyboard = null;
for (const story of document.querySelectorAll(".story")) {
  const steps = [...story.querySelectorAll(".step")];
  const frames = story.querySelectorAll(".frame");
  const back = story.querySelector(".back");
  const next = story.querySelector(".next");
  let present;
  const show = (wanted) => {
    present = Math.max(0, Math.min(wanted, steps.length - 1));
    steps.forEach((step, i) => {
      step.ariaCurrent = i === present ? "step" : null;
      frames[i].hidden = i !== present;
    });
    const script = story.querySelector(".script");
    script.scrollTop = steps[present].offsetTop - script.clientHeight / 2;
    back.ariaDisabled = present === 0;
    next.ariaDisabled = present === steps.length - 1;
    story.querySelector("output").value = `Step ${present + 1} of ${steps.length}`;
  };
  const press = (key) => {
    const wanted = { ArrowLeft: present - 1, ArrowRight: present + 1, Home: 0, End: steps.length - 1 }[key];
    if (wanted !== undefined) show(wanted);
    return wanted !== undefined;
  };
  steps.forEach((step, i) => step.addEventListener("click", () => show(i)));
  back.addEventListener("click", () => show(present - 1));
  next.addEventListener("click", () => show(present + 1));
  // Of several stories, the keys move the one that was touched last.
  for (const event of ["click", "focusin"]) story.addEventListener(event, () => (keyboard = press));
  keyboard ??= press;
  story.classList.add("stepped");
  story.querySelector("nav").hidden = false;
  show(steps.findIndex((step) => step.ariaCurrent));
}
document.onkeydown = (event) => {
  if (!event.altKey && !event.ctrlKey && !event.metaKey && !event.shiftKey && keyboard?.(event.key)) event.preventDefault();
};
