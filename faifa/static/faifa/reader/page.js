// The meter reader's page. The address after "#" names the screen: route/month/account.

import { say, tidy } from "../phone/doubts.js";
import { $, row } from "../phone/elements.js";
import { run, screen, show, update } from "../phone/frame.js";
import { call, link } from "../phone/server.js";
import * as store from "../phone/store.js";
import { showMeter, showStanding } from "./meter.js";
import { addressOf, fetchRoutes, fetchSheet, sheetName, standing } from "./sheets.js";

function place() {
  const [route, month, account] = location.hash.slice(1).split("/");
  const sheet = store.get(sheetName(route, month));
  return { route: Number(route), month, sheet, meter: sheet?.meters.find((meter) => meter.account === Number(account)) };
}

function screenWanted() {
  const { route, meter } = place();
  return meter ? "meter" : route ? "meters" : "routes";
}

function open() {
  const { route, month, sheet, meter } = place();
  $("#up").href = meter ? addressOf(route, month) : "#";
  $("#up").textContent = `☰ ${meter ? sheet.code : say("routes")}`;
  if (screen === "meter") showMeter(sheet, meter);
}

function progress(sheet) {
  const done = sheet.meters.filter((meter) => standing(sheet, meter).done).length;
  return { text: say("progress", { done, count: sheet.meters.length }), tone: done === sheet.meters.length ? "good" : "info" };
}

function listRoutes() {
  const profile = store.get("profile");
  const rows = (profile?.routes ?? []).map((route) => {
    const sheet = store.get(sheetName(route.id, route.month));
    return row(addressOf(route.id, route.month), route.code, route.when, sheet ? progress(sheet) : { text: say("notFetched"), tone: "" });
  });
  $("#routes ul").replaceChildren(...rows);
  $("#routes .empty").hidden = !profile || rows.length > 0;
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

function describe(entry) {
  const keyed = [...Object.values(entry.figures), store.settings.remarks[entry.remark]];
  return { href: addressOf(entry.route, entry.month, entry.account), title: `${entry.number} ${entry.name}`, keyed };
}

async function refreshSheet() {
  const { route, month } = place();
  if (screen !== "meters") return;
  await fetchSheet(route, month);
  if (screen === "meters") show();
}

// Also the routes that are about due, so that they are there when the signal is not.
async function fetchWork() {
  await fetchRoutes();
  update();
  await refreshSheet();
  for (const route of store.get("profile")?.routes ?? []) {
    if (route.soon && link.signal && screen === "routes") await fetchSheet(route.id, route.month);
    update();
  }
}

addEventListener("hashchange", () => ($("#find").value = ""));
$("#find").addEventListener("input", listMeters);
run({
  screenWanted,
  open,
  updates: { routes: listRoutes, meters: listMeters, meter: showStanding },
  describe,
  deliver: (entry) => call("entries/", JSON.stringify(entry)),
  fetchWork,
});
addEventListener("hashchange", refreshSheet);
