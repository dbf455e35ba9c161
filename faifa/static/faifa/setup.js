// Marks the figures of an edition that were edited.
for (const input of document.querySelectorAll(".rate-lines input")) {
  input.addEventListener("input", () => input.classList.toggle("edited", input.value !== input.defaultValue));
}
