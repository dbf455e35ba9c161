// Small helpers for the screens. Text only ever goes into the page as text.

import { say } from "./doubts.js";
import * as store from "./store.js";

export const $ = (selector) => document.querySelector(selector);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const addressOf = (route, month, account = "") => `#${route}/${month}/${account}`;
export const entryOf = (sheet, meter) => store.get(store.entryName(sheet.month, meter.account));

// What is known of a meter: the phone's own entry, or else what the office has.
export function standing(sheet, meter) {
  const entry = entryOf(sheet, meter);
  if (entry) return standingOf(entry);
  const done = Boolean(meter.figures || meter.remark);
  const known = { figures: meter.figures ?? {}, remark: meter.remark, notes: [], done };
  return { ...known, text: done ? say("sent") : "", tone: "good" };
}

export function standingOf(entry) {
  const doubted = entry.notes.length > 0;
  const tone = { waiting: "info", sent: doubted ? "warn" : "good", refused: "bad" }[entry.state];
  return { ...entry, text: say(entry.state), tone, done: entry.state !== store.REFUSED };
}

export function row(href, title, detail, { text, tone }) {
  const badge = text ? element("span", { className: `badge ${tone}` }, text) : "";
  const heading = element("span", {}, element("strong", {}, title), badge);
  return element("li", {}, element("a", { href }, heading, element("span", { className: "muted" }, detail)));
}
