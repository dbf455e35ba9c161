// One box ticks a whole page, and the button says how many are ticked.
"use strict";

for (const all of document.querySelectorAll("[data-ticks]")) {
  const boxes = [...all.form.querySelectorAll(`[name=${all.dataset.ticks}]`)];
  const count = all.form.querySelector("[data-count]");
  all.form.addEventListener("change", (event) => {
    if (event.target === all) for (const box of boxes) box.checked = all.checked;
    if (count) count.textContent = `(${boxes.filter((box) => box.checked).length})`;
  });
}
