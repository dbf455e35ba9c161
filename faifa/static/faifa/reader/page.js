// The meter reader's page. The address after "#" names the screen: route/month/account.

import { say, tidy } from "./doubts.js";
import { $, addressOf, element, row, standing, standingOf } from "./elements.js";
import { showMeter, showStanding } from "./meter.js";
import { fetchRoutes, fetchSheet, link, sendAll } from "./server.js";
import * as store from "./store.js";

const RETRY_MS = 15000;
let screen;

function place() {
  const [route, month, account] = location.hash.slice(1).split("/");
  const sheet = store.get(store.sheetName(route, month));
  return { route: Number(route), month, sheet, meter: sheet?.meters.find((meter) => meter.account === Number(account)) };
}

function show() {
  const { route, month, sheet, meter } = place();
  if (!store.user || store.userHasChanged()) screen = "nobody";
  else if (location.hash === "#unsent") screen = "unsent";
  else screen = meter ? "meter" : route ? "meters" : "routes";
  for (const part of document.querySelectorAll("main > :is(section, form)")) part.hidden = part.id !== screen;
  $("header").hidden = screen === "nobody";
  $("#up").href = meter ? addressOf(route, month) : "#";
  $("#up").textContent = `☰ ${meter ? sheet.code : say("routes")}`;
  if (screen === "meter") showMeter(sheet, meter);
  update();
}

// All but the boxes, so that it can be done while the reader types.
function update() {
  if (screen === "nobody") return ($("#refused").hidden = true);
  if (store.userHasChanged()) return show();
  ({ routes: listRoutes, meters: listMeters, unsent: listUnsent, meter: showStanding })[screen]();
  const unsent = store.unsent();
  const refused = unsent.filter((entry) => entry.state === store.REFUSED).length;
  const waiting = unsent.length - refused;
  const trouble = !link.signal ? say("noSignal") : link.serverFailed && say("serverFailed");
  const count = waiting ? say("toSend", { count: waiting }) : say("noneToSend");
  $("#outbox").textContent = [trouble, count].filter(Boolean).join(" · ");
  $("#outbox").className = waiting || trouble ? "waiting" : "";
  $("#signed-out").hidden = link.signedIn;
  Object.assign($("#refused"), { hidden: !refused || screen === "unsent", textContent: say("refusals", { count: refused }) });
}

function progress(sheet) {
  const done = sheet.meters.filter((meter) => standing(sheet, meter).done).length;
  return { text: say("progress", { done, count: sheet.meters.length }), tone: done === sheet.meters.length ? "good" : "info" };
}

function listRoutes() {
  const profile = store.get("profile");
  const rows = (profile?.routes ?? []).map((route) => {
    const sheet = store.get(store.sheetName(route.id, route.month));
    return row(addressOf(route.id, route.month), route.code, route.when, sheet ? progress(sheet) : { text: say("notFetched"), tone: "" });
  });
  $("#routes ul").replaceChildren(...rows);
  $("#routes .empty").hidden = !profile || rows.length > 0;
  $("#who").textContent = profile?.name ?? "";
  $("#back-office").hidden = !profile?.has_office;
}

function listMeters() {
  const { sheet } = place();
  const meters = sheet?.meters ?? [];
  $("#meters h1").textContent = sheet?.code ?? say("routes");
  $("#meters p").textContent = sheet ? `${sheet.when} · ${progress(sheet).text}` : say(link.signal ? "fetching" : "needsSignal");
  const unread = meters.find((meter) => !standing(sheet, meter).done && !meter.locked);
  Object.assign($("#go-on"), { hidden: !unread, href: unread ? addressOf(sheet.id, sheet.month, unread.account) : "#" });
  const wanted = tidy($("#find").value).toLowerCase();
  const found = meters.filter((meter) => [meter.meter, meter.number, meter.name, meter.address].join(" ").toLowerCase().includes(wanted));
  const rows = found.map((meter) => {
    const known = standing(sheet, meter);
    const detail = [meter.name, meter.address, store.settings.remarks[known.remark]].filter(Boolean).join(" · ");
    return row(addressOf(sheet.id, sheet.month, meter.account), meter.meter || meter.number, detail, known);
  });
  $("#meters ul").replaceChildren(...rows);
}

// It needs no sheet, so that what was keyed can be read out to the office whatever has happened.
function listUnsent() {
  const rows = store.unsent().map((entry) => {
    const keyed = [...Object.values(entry.figures), store.settings.remarks[entry.remark]].filter(Boolean).join(" · ");
    const item = row(addressOf(entry.route, entry.month, entry.account), `${entry.number} ${entry.name}`, [keyed, ...entry.notes].join("\n"), standingOf(entry));
    const name = store.entryName(entry.month, entry.account);
    const button = (text, act) => element("button", { type: "button", onclick: () => (act(), send()) }, say(text));
    const again = button("again", () => store.put(name, { ...entry, state: store.WAITING, notes: [] }));
    const discard = button("remove", () => confirm(say("discard")) && store.remove(name));
    if (entry.state === store.REFUSED) item.append(element("div", { className: "pair" }, again, discard));
    return item;
  });
  $("#unsent ul").replaceChildren(...rows);
  $("#unsent .empty").hidden = rows.length > 0;
}

async function send() {
  update();
  await sendAll(update);
}

async function refreshSheet() {
  const { route, month } = place();
  if (screen !== "meters") return;
  await fetchSheet(route, month);
  if (screen === "meters") show();
}

// Send first. Then fetch the routes that are about due, so that they are there when the signal is not.
async function catchUp() {
  if (screen === "nobody") return;
  await send();
  await fetchRoutes();
  update();
  await refreshSheet();
  for (const route of store.get("profile")?.routes ?? []) {
    if (route.soon && link.signal && screen === "routes") await fetchSheet(route.id, route.month);
    update();
  }
}

addEventListener("hashchange", () => {
  $("#find").value = "";
  scrollTo(0, 0);
  show();
  refreshSheet();
});
addEventListener("keyed", send);
addEventListener("online", catchUp);
addEventListener("offline", () => ((link.signal = false), update()));
addEventListener("pageshow", update);
document.addEventListener("visibilitychange", send);
setInterval(() => (store.userHasChanged() ? update() : sendAll(update)), RETRY_MS);
$("#find").addEventListener("input", listMeters);
$("#outbox").addEventListener("click", () => ((location.hash = "unsent"), send()));

for (const form of document.querySelectorAll("footer form")) {
  form.addEventListener("submit", (event) => {
    form.elements.csrfmiddlewaretoken.value = store.cookie("csrftoken");
    if (!navigator.onLine) {
      event.preventDefault();
      alert(say("needsSignal"));
    } else if (form.id === "sign-out") {
      const count = store.unsent().length;
      if (count && !confirm(say("signOut", { count }))) return event.preventDefault();
      // The customers' details leave the phone with the reader, even if the server is not reached.
      store.names("sheet").forEach(store.remove);
      document.cookie = `${store.settings.cookie}=; path=/; max-age=0`;
    }
  });
}

// A browser allows a service worker only over HTTPS.
$("#no-reload").hidden = "serviceWorker" in navigator;
navigator.serviceWorker?.register(`${store.settings.page}worker.js`).catch(() => {});
navigator.storage?.persist?.();
show();
catchUp();
