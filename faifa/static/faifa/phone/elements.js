// Small helpers for the screens. Text only ever goes into the page as text.

import { say, shown } from "./doubts.js";
import * as store from "./store.js";

export const $ = (selector) => document.querySelector(selector);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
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

export function box(field, value = "", readOnly = false) {
  const options = { name: field.column, value, inputMode: "decimal", autocomplete: "off", maxLength: 15, readOnly };
  const last = field.last === null ? "" : element("span", { className: "muted" }, say("last", { last: shown(field.last) }));
  const kind = field.register && !field.dial ? element("span", { className: "muted" }, say("quantity")) : "";
  return element("label", {}, element("span", {}, element("strong", {}, field.label), kind, last), element("input", options));
}

// Faults that stop a save, or doubts that may be confirmed.
export function showDoubts(lines, mayConfirm) {
  Object.assign($("#doubts"), { hidden: !lines.length, className: `notice ${mayConfirm ? "warn" : "bad"}` });
  $("#doubts div").textContent = lines.join("\n");
  $("#doubts .pair").hidden = !mayConfirm;
  if (lines.length) $("#doubts").scrollIntoView({ block: "nearest" });
}
