// What the phone can tell about a meter's figures by itself. The server checks them all again.

import { settings } from "./store.js";

export function say(name, figures = {}) {
  return settings.texts[name].replace(/\{(\w+)\}/g, (_, key) => figures[key]);
}

export const shown = (number) => Number(number).toLocaleString("en", { maximumFractionDigits: 3 });

// Thai digits are read too. A comma is not: some keypads give it for the decimal point.
export function tidy(typed) {
  return typed.trim().replace(/[๐-๙]/g, (digit) => digit.charCodeAt(0) - "๐".charCodeAt(0));
}

// What makes the figures impossible to save.
export function faultsIn(meter, figures) {
  const faults = [];
  for (const { column, label, dial, needed } of meter.fields) {
    const figure = figures[column];
    if (figure === undefined) {
      if (needed) faults.push(say("missing", { label }));
    } else if (!/^\d{1,10}(\.\d{1,4})?$/.test(figure)) {
      faults.push(say("notANumber", { label }));
    } else if (dial && meter.digits && Number(figure) >= 10 ** meter.digits) {
      faults.push(say("tooLong", { label, digits: meter.digits }));
    }
  }
  return faults;
}

// What must be looked at again, and may then be confirmed.
export function doubtsAbout(meter, figures) {
  const doubts = [];
  let kwh = 0;
  for (const field of meter.fields.filter((field) => field.register)) {
    const { label, register } = field;
    if (figures[field.column] === undefined) {
      if (field.last !== null) doubts.push(say("leftEmpty", { label }));
      continue;
    }
    let used = Number(figures[field.column]);
    if (field.dial) {
      // With no last dial the use is NaN, which is outside no range.
      const last = Number(figures[`${register}_previous`] ?? field.last ?? NaN);
      if (used < last) doubts.push(say("wentBack", { label, last: shown(last) }));
      used = (used - last) * meter.multiplier;
    }
    if (field.counts) kwh += used;
  }
  if (doubts.length) return doubts;
  kwh = Math.round(kwh * 100) / 100;
  const use = { kwh: shown(kwh), most: shown(Math.floor(meter.most)) };
  if (meter.most !== null && kwh > meter.most) return [say("tooMuch", use)];
  if (kwh < meter.least) return [say("noUse")];
  return [];
}
