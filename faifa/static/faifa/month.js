// The keying grid's keys and checks. The pages work without this file.
"use strict";

function startKeying(form) {
  const rows = [...form.querySelectorAll("tr[data-check]")];
  const figuresOf = (row) => [...row.querySelectorAll("[data-figure]")];
  const tickOf = (row) => row.querySelector(".confirm input");
  const store = form.querySelector("[data-store]");
  let unsaved = false;

  function go(field) {
    field?.focus();
    if (field?.type === "text") field.select();
  }

  function next(field, step) {
    const stops = [...form.querySelectorAll("[data-figure], .confirm:not([hidden]) input")];
    if (!stops.includes(field)) return figuresOf(field.closest("tr"))[0];
    return stops[stops.indexOf(field) + step] ?? (step > 0 ? store : field);
  }

  function inOtherRow(field, step) {
    const row = field.closest("tr");
    const other = rows[rows.indexOf(row) + step];
    if (!other) return field;
    if (field.classList.contains("kind-date")) return other.querySelector(".kind-date");
    return figuresOf(other)[figuresOf(row).indexOf(field)] ?? figuresOf(other)[0];
  }

  // The answer never moves the focus: the clerk is already typing the next meter.
  async function check(row) {
    const typed = () => {
      const fields = [form.elements.csrfmiddlewaretoken, ...row.querySelectorAll("[type=text]")];
      return new URLSearchParams(fields.map((field) => [field.name, field.value]));
    };
    const body = typed();
    const response = await fetch(row.dataset.check, { method: "POST", body }).catch(() => null);
    if (!response?.ok || response.redirected) return; // storing checks it again
    const { remarks, wrong } = await response.json();
    if (String(typed()) !== String(body)) return;
    const lines = remarks.map((text) => Object.assign(document.createElement("p"), { textContent: text }));
    row.querySelector(".remarks").replaceChildren(...lines);
    row.className = wrong ? "wrong" : remarks.length ? "doubtful" : "";
    row.querySelector(".confirm").hidden = row.className !== "doubtful";
  }

  form.addEventListener("keydown", (event) => {
    const field = event.target;
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit(store);
    else if (!field.matches("input")) return;
    else if (event.key === "Enter") go(next(field, event.shiftKey ? -1 : 1));
    else if (event.key === "ArrowDown") go(inOtherRow(field, 1));
    else if (event.key === "ArrowUp") go(inOtherRow(field, -1));
    else return;
    event.preventDefault();
  });
  form.addEventListener("input", (event) => {
    const row = event.target.closest("tr");
    unsaved = true;
    if (event.target === tickOf(row)) return;
    tickOf(row).checked = false; // the tick was for other figures
    row.dataset.changed = "";
  });
  form.addEventListener("focusout", (event) => {
    const row = event.target.closest("tr[data-changed]");
    if (!row || (row.contains(event.relatedTarget) && event.relatedTarget.type === "text")) return;
    delete row.dataset.changed;
    check(row);
  });
  // On the document, so that a confirmation that was declined has already stopped the event.
  document.addEventListener("submit", (event) => {
    if (event.target === form && !event.defaultPrevented) unsaved = false;
  });
  addEventListener("beforeunload", (event) => unsaved && event.preventDefault());

  const first = rows.find((row) => row.className) ?? rows[0];
  if (first) go(figuresOf(first)[0]);
}

document.querySelectorAll("form.keying").forEach(startKeying);
