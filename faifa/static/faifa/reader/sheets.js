// A reader's routes and their sheets, as the phone keeps them. An entry is for one meter and month.

import { say } from "../phone/doubts.js";
import { standingOf } from "../phone/elements.js";
import { call } from "../phone/server.js";
import * as store from "../phone/store.js";

export const sheetName = (route, month) => `sheet/${route}/${month}`;
export const entryName = (month, account) => `entry/${month}/${account}`;
export const addressOf = (route, month, account = "") => `#${route}/${month}/${account}`;
export const entryOf = (sheet, meter) => store.get(entryName(sheet.month, meter.account));

// What is known of a meter: the phone's own entry, or else what the office has.
export function standing(sheet, meter) {
  const entry = entryOf(sheet, meter);
  if (entry) return standingOf(entry);
  const done = Boolean(meter.figures || meter.remark);
  const known = { figures: meter.figures ?? {}, remark: meter.remark, notes: [], done };
  return { ...known, text: done ? say("sent") : "", tone: "good" };
}

export async function fetchRoutes() {
  const profile = await call("routes/");
  if (!profile) return;
  store.keepProfile(profile);
  // Sheets of routes that were taken away, and of past months, go once all of them is sent.
  const wanted = [
    ...profile.routes.map((route) => sheetName(route.id, route.month)),
    ...store.unsent().map((entry) => sheetName(entry.route, entry.month)),
  ];
  store.names("sheet").filter((name) => !wanted.includes(name)).forEach(store.remove);
  store.forget(store.entries().filter((entry) => entry.state === store.SENT && !wanted.includes(sheetName(entry.route, entry.month))));
}

export async function fetchSheet(route, month) {
  const sent = store.entries().filter((entry) => entry.state === store.SENT && entry.route === route && entry.month === month);
  const sheet = await call(`routes/${route}/${month}/`);
  if (!sheet) return;
  store.put(sheetName(route, month), { ...sheet, fetchedAt: Date.now() });
  store.forget(sent); // the sheet shows them
}
