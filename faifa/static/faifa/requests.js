// Conveniences for requests and the inbox. The server checks everything again.
"use strict";

async function fetchPage(address) {
  const response = await fetch(address, { redirect: "error" });
  if (!response.ok) throw new Error(`${address}: ${response.status}`);
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

// Only the dials of the chosen kind of meter are shown and sent.
document.querySelector(".request-form [name=meter]")?.addEventListener("change", (event) => {
  for (const dial of document.querySelectorAll("[data-meters]")) {
    const meter = event.target.value || dial.dataset.usual;
    dial.disabled = !dial.dataset.meters.split(" ").includes(meter);
  }
});

// What a crew brings is neither shown nor sent while one is asked for.
const byCrew = document.querySelector(".request-form [name=by_crew]");
function followCrew() {
  for (const field of document.querySelectorAll("[data-crew-brings]")) field.disabled = byCrew.checked;
}
if (byCrew) {
  byCrew.addEventListener("change", followCrew);
  followCrew();
}

// A new customer's route gives the reading day.
document.querySelector(".request-form [list=routes]")?.addEventListener("input", (event) => {
  const route = [...event.target.list.options].find((option) => option.value === event.target.value);
  if (route) event.target.form.elements.reading_day.value = route.dataset.day;
});

// The inbox's effects come one at a time, so that one inbox never takes up the whole server.
async function showEffects(rows) {
  for (const row of rows) {
    const page = await fetchPage(row.dataset.effect).catch(() => null);
    if (!page) continue; // its link to the request stays
    const summary = page.getElementById("summary");
    const whole = page.getElementById("whole");
    const box = row.querySelector("[name=chosen]");
    const toggle = row.querySelector("[aria-expanded]");
    const under = row.rows[1];
    if (box && !summary.hasAttribute("data-routine")) Object.assign(box, { checked: false, disabled: true });
    row.querySelector(".effect").replaceChildren(...summary.childNodes);
    whole.removeAttribute("id");
    under.cells[1].append(whole);
    toggle.hidden = false;
    toggle.addEventListener("click", () => {
      under.hidden = !under.hidden;
      toggle.setAttribute("aria-expanded", !under.hidden);
    });
  }
}
showEffects(document.querySelectorAll("[data-effect]"));

document.getElementById("all-routine")?.addEventListener("change", (event) => {
  for (const box of document.querySelectorAll("[name=chosen]:enabled")) box.checked = event.target.checked;
});

// An approved request shows its outcome as soon as the job is done. It asks ever less often.
async function awaitOutcome(wait) {
  if (wait > 60_000 || !document.querySelector("#outcome[data-working]")) return;
  await new Promise((resume) => setTimeout(resume, wait));
  const page = await fetchPage(location.href).catch(() => null);
  if (page?.querySelector("#outcome:not([data-working])")) {
    for (const id of ["outcome", "stage"]) {
      document.getElementById(id).replaceChildren(...page.getElementById(id).childNodes);
    }
  } else {
    awaitOutcome(wait * 1.3);
  }
}
awaitOutcome(500);
