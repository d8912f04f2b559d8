"use strict";
// A display has a button of its own. One more goes to whichever formula in the text is clicked.
const floating = document.getElementById("floating");
const label = floating.textContent;
let chosen = null;

async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // A page that is served without TLS has no such clipboard.
    const supply = (event) => {
      event.clipboardData.setData("text/plain", text);
      event.preventDefault();
    };
    document.addEventListener("copy", supply);
    const done = document.execCommand("copy");
    document.removeEventListener("copy", supply);
    return done;
  }
}

function choose(formula) {
  chosen?.classList.remove("chosen");
  chosen = formula;
  floating.hidden = !formula;
  if (!formula) return;
  formula.classList.add("chosen");
  const box = formula.getBoundingClientRect();
  const furthest = document.documentElement.clientWidth - floating.offsetWidth - 8;
  floating.style.left = `${scrollX + Math.max(0, Math.min(box.left, furthest))}px`;
  floating.style.top = `${scrollY + box.bottom + 6}px`;
}

document.addEventListener("click", async ({ target }) => {
  if (!target.matches("button")) return choose(target.closest("main .math"));
  const formula = target === floating ? chosen : target.closest(".display");
  if (await copy(formula.dataset.latex)) {
    target.textContent = floating.dataset.copied;
    setTimeout(() => (target.textContent = label), 1500);
  }
});
addEventListener("resize", () => choose(null));
