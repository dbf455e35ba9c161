// The keying grid's keys and checks. The pages work without this file.
"use strict";

// A copy of what is typed stays in this tab until the server has had it, whatever the sign-in does.
function draftOf(form) {
  const key = `keying ${form.dataset.draft}`;
  const fields = [...form.querySelectorAll("[type=text], select")];
  const isNew = (field) =>
    field.matches("select") ? field.value !== form.elements[`${field.name}_shown`].value : field.value;
  if ("received" in form.dataset) sessionStorage.removeItem(sessionStorage.getItem("keying sent"));
  return {
    send: () => sessionStorage.setItem("keying sent", key),
    keep() {
      const typed = fields.filter((field) => field.matches(".kind-date") || isNew(field));
      if (typed.every((field) => field.matches(".kind-date"))) sessionStorage.removeItem(key);
      else sessionStorage.setItem(key, JSON.stringify(typed.map(({ name, value }) => [name, value])));
    },
    restore() {
      const kept = new Map(JSON.parse(sessionStorage.getItem(key)));
      const lost = fields.filter(({ name, value }) => kept.has(name) && kept.get(name) !== value);
      for (const field of lost) {
        field.value = kept.get(field.name);
        field.closest("details")?.toggleAttribute("open", Boolean(field.value));
      }
      return lost.length > 0;
    },
  };
}

function startKeying(form) {
  const rows = [...form.querySelectorAll("tr[data-check]")];
  const figuresOf = (row) => [...row.querySelectorAll("[data-figure]")];
  const isFilled = (row) => figuresOf(row).some((field) => field.value);
  const tickOf = (row) => row.querySelector(".confirm input");
  const store = form.querySelector("[data-store]");
  const signedOut = form.querySelector("[data-signed-out]");
  const draft = draftOf(form);
  let unsaved = false;

  function go(field) {
    field?.focus();
    if (field?.type === "text") field.select();
  }

  function next(field, step) {
    const stops = [...form.querySelectorAll("[data-figure], .confirm:not([hidden]) input")];
    if (!stops.includes(field)) return figuresOf(field.closest("tr") ?? form)[0];
    return stops[stops.indexOf(field) + step] ?? (step > 0 ? store : field);
  }

  function afterRowOf(field) {
    const later = (row) => field.compareDocumentPosition(row) === Node.DOCUMENT_POSITION_FOLLOWING;
    const row = rows.find(later);
    return row ? figuresOf(row)[0] : store;
  }

  function inOtherRow(field, step) {
    const row = field.closest("tr");
    const other = rows[rows.indexOf(row) + step];
    if (!other || (row && !rows.includes(row))) return field;
    return figuresOf(other)[figuresOf(row).indexOf(field)] ?? figuresOf(other)[0];
  }

  // A hidden field cannot keep the focus, and what is typed next would go nowhere.
  function showTick(row, shown) {
    if (!shown && document.activeElement === tickOf(row)) go(next(tickOf(row), 1));
    row.querySelector(".confirm").hidden = !shown;
  }

  // The answer leaves the focus alone: the clerk is already typing the next meter.
  async function check(row) {
    const typed = () => {
      const shared = form.querySelectorAll("[name=csrfmiddlewaretoken], [name=page_date]");
      const fields = [...shared, ...row.querySelectorAll("[type=text]")];
      return new URLSearchParams(fields.map((field) => [field.name, field.value]));
    };
    const body = typed();
    const response = await fetch(row.dataset.check, { method: "POST", body }).catch(() => null);
    if (response) signedOut.hidden = !response.redirected && response.status !== 403;
    if (!response?.ok || response.redirected) return; // storing checks it again
    const { remarks, wrong } = await response.json();
    if (String(typed()) !== String(body)) return;
    const lines = remarks.map((text) => Object.assign(document.createElement("p"), { textContent: text }));
    row.querySelector(".remarks").replaceChildren(...lines);
    row.className = wrong ? "wrong" : remarks.length ? "doubtful" : "";
    showTick(row, row.className === "doubtful");
    // The remarks may have pushed the field in use under the bar of buttons.
    if (document.activeElement.matches(".keying input")) document.activeElement.scrollIntoView({ block: "nearest" });
  }

  form.addEventListener("keydown", (event) => {
    const field = event.target;
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit(store);
    else if (event.key === "Enter" && field.matches("select")) go(afterRowOf(field));
    else if (!field.matches("input")) return;
    else if (event.key === "Enter") go(next(field, event.shiftKey ? -1 : 1));
    else if (event.key === "ArrowDown") go(inOtherRow(field, 1));
    else if (event.key === "ArrowUp") go(inOtherRow(field, -1));
    else return;
    event.preventDefault();
  });
  form.addEventListener("input", (event) => {
    const row = event.target.closest("tr[data-check]");
    unsaved = true;
    draft.keep();
    if (!row || event.target.type !== "text") return;
    tickOf(row).checked = false; // the tick was for other figures
    showTick(row, false);
    row.dataset.changed = "";
  });
  form.elements.page_date?.addEventListener("change", () => {
    for (const row of rows.filter(isFilled)) {
      tickOf(row).checked = false;
      check(row);
    }
  });
  form.addEventListener("focusout", (event) => {
    const row = event.target.closest("tr[data-changed]");
    if (!row || (row.contains(event.relatedTarget) && event.relatedTarget.type === "text")) return;
    delete row.dataset.changed;
    check(row);
  });
  // On the document, so that a confirmation that was declined has already stopped the event.
  document.addEventListener("submit", (event) => {
    if (event.target !== form || event.defaultPrevented) return;
    unsaved = false;
    draft.send();
  });
  signedOut.querySelector("a").addEventListener("click", () => (unsaved = false));
  addEventListener("beforeunload", (event) => unsaved && event.preventDefault());

  if (draft.restore()) {
    unsaved = true;
    form.querySelector("[data-restored]").hidden = false;
    rows.filter(isFilled).forEach(check);
  }
  draft.keep();
  const first = rows.find((row) => row.className) ?? rows.find((row) => !isFilled(row)) ?? rows[0];
  if (first) go(figuresOf(first)[0]);
}

document.querySelectorAll("form.keying").forEach(startKeying);

// Each office has its own routes, so choosing one fetches them.
document.querySelector("[data-follows-office] [name=office]")?.addEventListener("change", (event) => {
  event.target.form.elements.route.disabled = true;
  event.target.form.requestSubmit();
  event.target.form.elements.route.disabled = false;
});
