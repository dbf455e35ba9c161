// What every page for a phone does: it changes screens, sends what waits, and says how that goes.

import { say } from "./doubts.js";
import { $, element, row, standingOf } from "./elements.js";
import { link, sendAll } from "./server.js";
import * as store from "./store.js";

const RETRY_MS = 15000;
export let screen;
let page;

export function show() {
  if (!store.user || store.userHasChanged()) screen = "nobody";
  else screen = location.hash === "#unsent" ? "unsent" : page.screenWanted();
  for (const part of document.querySelectorAll("main > :is(section, form)")) part.hidden = part.id !== screen;
  $("header").hidden = screen === "nobody";
  page.open();
  update();
}

// All but the boxes, so that it can be done while somebody types.
export function update() {
  if (screen === "nobody") return ($("#refused").hidden = true);
  if (store.userHasChanged()) return show();
  ({ ...page.updates, unsent: listUnsent })[screen]();
  const unsent = store.unsent();
  const refused = unsent.filter((entry) => entry.state === store.REFUSED).length;
  const waiting = unsent.length - refused;
  const trouble = !link.signal ? say("noSignal") : link.serverFailed && say("serverFailed");
  const count = waiting ? say("toSend", { count: waiting }) : say("noneToSend");
  $("#outbox").textContent = [trouble, count].filter(Boolean).join(" · ");
  $("#outbox").className = waiting || trouble ? "waiting" : "";
  $("#signed-out").hidden = link.signedIn;
  Object.assign($("#refused"), { hidden: !refused || screen === "unsent", textContent: say("refusals", { count: refused }) });
  const { name = "", links = [] } = store.get("profile") ?? {};
  $("#who").textContent = name;
  $("#other-pages").replaceChildren(...links.map(([href, text]) => element("a", { href, className: "button" }, text)));
}

// It needs no sheet, so that what was keyed can be read out to the office whatever has happened.
function listUnsent() {
  const rows = store.unsent().map((entry) => {
    const { href, title, keyed } = page.describe(entry);
    const item = row(href, title, [keyed.filter(Boolean).join(" · "), ...entry.notes].join("\n"), standingOf(entry));
    const button = (text, act) => element("button", { type: "button", onclick: () => (act(), send()) }, say(text));
    const again = button("again", () => store.mark(entry, store.WAITING));
    const discard = button("remove", () => confirm(say("discard")) && store.forget([entry]));
    if (entry.state === store.REFUSED) item.append(element("div", { className: "pair" }, again, discard));
    return item;
  });
  $("#unsent ul").replaceChildren(...rows);
  $("#unsent .empty").hidden = rows.length > 0;
}

async function send() {
  update();
  if (screen !== "nobody") await sendAll(page.deliver, update);
}

export async function catchUp() {
  await send();
  if (screen !== "nobody") await page.fetchWork();
}

function leave(event) {
  const form = event.target;
  form.elements.csrfmiddlewaretoken.value = store.cookie("csrftoken");
  if (!navigator.onLine) {
    event.preventDefault();
    alert(say("needsSignal"));
  } else if (form.id === "sign-out") {
    const count = store.unsent().length;
    if (count && !confirm(say("signOut", { count }))) return event.preventDefault();
    // The customers' details leave the phone with its user, even if the server is not reached.
    store.removeSheets();
    document.cookie = `${store.settings.cookie}=; path=/; max-age=0`;
  }
}

// A page gives: `screenWanted()` by the address; `open()` to fill a screen's boxes; `updates`, by
// screen, for the rest; `describe(entry)`; `deliver(entry)`, which gives the answer; `fetchWork()`.
export function run(itsParts) {
  page = itsParts;
  addEventListener("hashchange", () => (scrollTo(0, 0), show()));
  addEventListener("keyed", send);
  addEventListener("online", catchUp);
  addEventListener("offline", () => ((link.signal = false), update()));
  addEventListener("pageshow", update);
  document.addEventListener("visibilitychange", send);
  setInterval(() => (store.userHasChanged() ? update() : sendAll(page.deliver, update)), RETRY_MS);
  $("#outbox").addEventListener("click", () => ((location.hash = "unsent"), send()));
  $("footer").addEventListener("submit", leave);

  // A browser allows a service worker only over HTTPS.
  $("#no-reload").hidden = "serviceWorker" in navigator;
  navigator.serviceWorker?.register(`${store.settings.page}worker.js`).catch(() => {});
  navigator.storage?.persist?.();
  show();
  catchUp();
}
