// Checking a lighting bill reads its area's whole year, so the list asks afterwards, one at a time.
"use strict";

async function checkBills() {
  for (const badge of document.querySelectorAll("[data-standing]")) {
    try {
      const response = await fetch(badge.dataset.standing, { redirect: "error" });
      const { tone, text } = await response.json();
      badge.classList.add(tone);
      badge.textContent = text;
    } catch {
      // It goes on saying that it has not been checked.
    }
  }
}
checkBills();
