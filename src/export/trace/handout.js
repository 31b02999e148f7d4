"use strict";
const all = (selector) => [...document.querySelectorAll(selector)];
const sections = all("section");
const [back, forward] = all("nav button");
let current = 0;

// Shows one section, and the tree as it stood after that step.
function show(index) {
  current = Math.max(0, Math.min(index, sections.length - 1));
  const section = sections[current];
  const step = Number(section.dataset.step);
  sections.forEach((other) => other.classList.toggle("current", other === section));
  for (const part of all(".tree [data-from]")) {
    const holds = Number(part.dataset.from) <= step && step < Number(part.dataset.until ?? Infinity);
    part.classList.toggle("hidden", !holds);
  }
  const last = sections[sections.length - 1].dataset.step;
  document.getElementById("place").textContent = `Step ${step} of ${last}`;
  back.disabled = current === 0;
  forward.disabled = current === sections.length - 1;
  document
    .querySelector(`.tree [data-node="${section.dataset.focus}"]:not(.hidden)`)
    ?.scrollIntoView({ block: "nearest", inline: "center" });
}

function foldWorkings() {
  for (const details of all("details")) {
    details.open = details.id === `node-${details.closest("section").dataset.focus}`;
  }
}

document.addEventListener("keydown", (event) => {
  const targets = { ArrowLeft: current - 1, ArrowRight: current + 1, Home: 0, End: Infinity };
  if (event.key in targets && !(event.altKey || event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    show(targets[event.key]);
  }
});
back.addEventListener("click", () => show(current - 1));
forward.addEventListener("click", () => show(current + 1));

// A click on a node goes to the step that worked out its bound.
document.getElementById("tree").addEventListener("click", (event) => {
  const node = event.target.closest("[data-node]");
  if (!node) return;
  const details = document.getElementById(`node-${node.dataset.node}`);
  show(details ? sections.indexOf(details.closest("section")) : 0);
  if (details) {
    details.open = true;
    details.scrollIntoView({ block: "start" });
  }
});

window.addEventListener("beforeprint", () => all("details").forEach((one) => (one.open = true)));
window.addEventListener("afterprint", foldWorkings);
document.body.classList.add("live");
foldWorkings();
show(0);
