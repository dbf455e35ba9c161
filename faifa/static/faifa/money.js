// A receipt's amount follows what it pays, until the clerk has typed an amount of their own.
"use strict";

const pays = document.querySelector("[data-amounts]");
pays?.addEventListener("change", () => {
  const amounts = JSON.parse(pays.dataset.amounts);
  const box = pays.form.elements.amount;
  if (!box.value || Object.values(amounts).includes(box.value)) box.value = amounts[pays.value];
});
