// The screen of one meter.

import { doubtsAbout, faultsIn, say, tidy } from "../phone/doubts.js";
import { $, box, showDoubts } from "../phone/elements.js";
import * as store from "../phone/store.js";
import { addressOf, entryName, entryOf, standing } from "./sheets.js";

let sheet, meter;
let isEdited; // a full phone cannot keep the draft that would show it
const inputs = () => [...document.querySelectorAll("#registers input")];
const draftName = () => `draft/${sheet.month}/${meter.account}`;
const neighbour = (step) => addressOf(sheet.id, sheet.month, sheet.meters[sheet.meters.indexOf(meter) + step]?.account);

function typed() {
  const pairs = inputs().map((input) => [input.name, tidy(input.value)]);
  return { figures: Object.fromEntries(pairs.filter(([, figure]) => figure)), remark: $("#remark").value };
}

export function showMeter(itsSheet, itself) {
  [sheet, meter] = [itsSheet, itself];
  isEdited = Boolean(store.get(draftName()));
  const { figures, remark } = store.get(draftName()) ?? standing(sheet, meter);
  const place = { place: sheet.meters.indexOf(meter) + 1, count: sheet.meters.length };
  $("#place").textContent = `${say("place", place)} · ${meter.number}`;
  $("#meter h1").textContent = meter.meter ? say("meter", { number: meter.meter }) : meter.name;
  $("#customer").textContent = [meter.meter && meter.name, meter.address].filter(Boolean).join("\n");
  $("#registers").replaceChildren(...meter.fields.map((field) => box(field, figures[field.column], meter.locked)));
  $("#remark").value = remark;
  $("#remark").disabled = meter.locked;
  $("#previous").href = neighbour(-1);
  $("#skip").href = neighbour(1);
  warn([]);
  showStanding();
  inputs()[0]?.focus();
}

export function showStanding() {
  const { text, tone, notes, state } = standing(sheet, meter);
  const lines = [isEdited ? say("notSaved") : text, ...notes, meter.locked && say("locked")].filter(Boolean);
  Object.assign($("#state"), { textContent: lines.join("\n"), className: `notice ${text ? tone : "info"}`, hidden: !lines.length });
  $("#discard").hidden = state !== store.REFUSED;
}

function warn(lines, { mayConfirm = false } = {}) {
  $("#save").hidden = mayConfirm || (meter.locked && !entryOf(sheet, meter));
  showDoubts(lines, mayConfirm);
}

function save({ confirmed }) {
  const { figures, remark } = typed();
  const before = standing(sheet, meter);
  const hasFigures = Object.keys(figures).length > 0;
  if (before.done && !isEdited && (hasFigures || remark)) return (location.hash = neighbour(1));
  const wasRead = meter.figures || (before.done && Object.keys(before.figures).length);
  if (!hasFigures && (!remark || wasRead)) return warn([say(wasRead ? "cannotEmpty" : "nothing")]);
  const faults = hasFigures ? faultsIn(meter, figures) : [];
  if (faults.length) return warn(faults);
  const doubts = hasFigures && !confirmed ? doubtsAbout(meter, figures) : [];
  if (doubts.length) return warn(doubts, { mayConfirm: true });
  // A mended figure keeps the day on which the meter was read.
  const read_on = (wasRead && (before.read_on ?? meter.read_on)) || store.today();
  // An empty remark takes back only one that the reader has seen.
  const clears_remark = !remark && Boolean(before.remark || before.clears_remark);
  const about = { route: sheet.id, month: sheet.month, account: meter.account, number: meter.number, name: meter.name };
  try {
    store.keep(entryName(sheet.month, meter.account), { ...about, read_on, figures, remark, clears_remark, confirmed });
  } catch {
    return warn([say("noRoom")]);
  }
  isEdited = false;
  store.remove(draftName());
  location.hash = neighbour(1);
  dispatchEvent(new Event("keyed"));
}

$("#meter").addEventListener("submit", (event) => {
  event.preventDefault();
  save({ confirmed: false });
});
// Enter goes through a meter's registers, and saves at the last. It never confirms a doubt.
$("#registers").addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  const next = inputs()[inputs().indexOf(event.target) + 1];
  if (next) next.focus();
  else save({ confirmed: false });
});
$("#meter").addEventListener("input", () => {
  warn([]);
  isEdited = true;
  store.put(draftName(), typed());
});
$("#confirm").addEventListener("click", () => save({ confirmed: true }));
$("#retype").addEventListener("click", () => {
  warn([]);
  inputs()[0].focus();
  inputs()[0].select();
});
$("#discard").addEventListener("click", () => {
  if (!confirm(say("discard"))) return;
  [draftName(), entryName(sheet.month, meter.account)].forEach(store.remove);
  showMeter(sheet, meter);
  dispatchEvent(new Event("keyed"));
});
