// Conveniences only: every page works without this file.
"use strict";

// A double click sends a form once. Buttons are not disabled, or their values would be left out.
// The form is freed after a while, since a download leaves the page where it is.
const BUSY_MS = 4000;
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (event.defaultPrevented || form.getAttribute("method") !== "post") return;
  const question = event.submitter?.dataset.confirm;
  if (form.hasAttribute("aria-busy") || (question && !confirm(question))) {
    event.preventDefault();
    return;
  }
  form.setAttribute("aria-busy", "true");
  setTimeout(() => form.removeAttribute("aria-busy"), BUSY_MS);
});

// The key at "/" goes to the search box, on a Thai layout too.
document.addEventListener("keydown", (event) => {
  const box = document.getElementById("search-box");
  const typing = event.target.closest("input, select, textarea");
  if (box && event.code === "Slash" && !typing && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    box.select();
  }
});

// A drop-down closes with Escape, or with a click elsewhere.
for (const drop of document.querySelectorAll("details.drop, details.user")) {
  document.addEventListener("click", (event) => {
    if (!drop.contains(event.target)) drop.open = false;
  });
  drop.addEventListener("keydown", (event) => {
    if (event.key !== "Escape") return;
    drop.open = false;
    drop.querySelector("summary").focus();
  });
}

document.querySelector("[data-focus]")?.focus();

// A page that answered a form is reopened plainly by Back, without the browser's resubmission error.
history.replaceState(history.state, "", location.href);

// A running job's card follows it. When it ends the page is read again, unless something was typed.
let typedHere = false;
document.addEventListener("input", () => (typedHere = true));
async function followJobs() {
  const running = document.querySelectorAll("[data-running]:not([data-running] *)");
  if (!running.length) return;
  const response = await fetch(location.href).catch(() => null); // the server may be restarting
  if (response?.redirected) return location.reload();
  if (response?.ok) {
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    if (!typedHere && !page.querySelector("[data-running]")) return location.reload();
    for (const card of running) card.replaceWith(page.getElementById(card.id) ?? "");
  }
  setTimeout(followJobs, 1000);
}
setTimeout(followJobs, 1000);
