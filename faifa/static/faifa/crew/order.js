// The screen of one order.

import { say, tidy } from "../phone/doubts.js";
import { $, box, showDoubts, standingOf } from "../phone/elements.js";
import { update } from "../phone/frame.js";
import * as store from "../phone/store.js";
import { ask, forgetAnswer, verdict } from "./asking.js";
import { check } from "./checks.js";
import { deadline, draftName, fetchOrders, isWithdrawn, orderNumbered, resultName, resultOf, whyNot } from "./orders.js";
import { draw, keepPhoto, photoOf } from "./photos.js";

let order;
let mode; // "done" or "failed", once the crew has chosen which to report
let hasPhoto, isEdited;
const boxes = (within = "#order") => [...document.querySelectorAll(`${within} [name]`)];
const typed = (within) => Object.fromEntries(boxes(within).map((each) => [each.name, tidy(each.value)]).filter(([, text]) => text));
// Text that has not changed is left alone, or a screen reader would say it every second.
const write = (selector, text) => $(selector).textContent !== text && ($(selector).textContent = text);

export function showOrder(itself) {
  order = itself;
  forgetAnswer();
  const draft = store.get(draftName(order.number));
  const before = draft ?? resultOf(order) ?? {};
  [mode, hasPhoto, isEdited] = [before.mode, Boolean(before.hasPhoto), Boolean(draft)];
  $("#place").textContent = [order.number, order.account, order.route].filter(Boolean).join(" · ");
  $("#order h1").textContent = order.work;
  $("#meter-number").textContent = order.meter ? say("meter", { number: order.meter }) : "";
  $("#customer").textContent = [order.name, order.address].filter(Boolean).join("\n");
  $("#details").textContent = order.details.join("\n");
  $("#old-meter").replaceChildren(...(order.old?.fields ?? []).map((field) => box(field)));
  $("#new-dials").replaceChildren(...(order.new?.fields ?? []).map((field) => box(field)));
  $("#new-meter").hidden = !order.new;
  $("#test").hidden = !order.is_test;
  $("#already").textContent = say(order.must_ask ? "alreadyCut" : "alreadyDone");
  for (const each of boxes()) each.value = before.typed?.[each.name] ?? "";
  $("#done-on").value = before.day ?? store.today();
  warn([]);
  showPhoto();
}

export function showStanding() {
  order = orderNumbered(order.number) ?? order;
  const result = resultOf(order);
  const isReceived = result?.state === store.SENT;
  const isClosed = isReceived && result.mode === "done";
  const { text, tone, notes } = result ? standingOf(result) : { tone: "info", notes: [] };
  const summary = result && `${describe(result).keyed.join(" · ")}\n${text}`;
  const lines = [summary, ...notes, isEdited && !isClosed && result && say("notSaved")].filter(Boolean);
  write("#state", lines.join("\n"));
  Object.assign($("#state"), { className: `notice ${tone}`, hidden: !lines.length });
  const due = deadline(order);
  Object.assign($("#due"), { textContent: due.text, className: `badge ${due.tone}`, hidden: Boolean(result) || isWithdrawn(order) });

  const notice = order.must_ask ? verdict(order) : whyNot(order) && { heading: say("doNotStart"), why: whyNot(order), tone: "bad" };
  if (notice.go) mode ??= "done";
  Object.assign($("#verdict"), { hidden: !notice || result?.mode === "done", className: `notice ${notice.tone}` });
  write("#verdict strong", notice.heading ?? "");
  write("#verdict span", notice.why ?? "");

  // What was received stands, but a crew that failed may have come back and done the work.
  let shown = mode ?? (notice ? null : "done");
  if (isClosed || (isReceived && shown === "failed")) shown = null;
  $("#ask").hidden = !order.must_ask || notice.go || isWithdrawn(order) || isReceived || result?.mode === "done";
  $("#report").hidden = !shown;
  $("#if-done").hidden = shown !== "done";
  $("#if-failed").hidden = shown !== "failed";
  $("#save-done").hidden = shown !== "done" || !$("#doubts .pair").hidden;
  $("#save-failed").hidden = shown !== "failed";
  $("#already").hidden = isClosed || shown === "done";
  $("#could-not").hidden = isReceived || shown === "failed" || (isWithdrawn(order) && !result);
}

export function describe(entry) {
  const { result, done_on, ...given } = entry.values ?? { result: "photo" };
  return { href: `#${entry.order}`, title: entry.title, keyed: [say(result), ...Object.values(given)] };
}

function warn(lines, mayConfirm = false) {
  showDoubts(lines, mayConfirm);
  showStanding();
}

function choose(chosen) {
  mode = chosen;
  warn([]);
}

const draft = () => ({ mode, hasPhoto, typed: typed(), day: $("#done-on").value });

function keepDraft() {
  isEdited = true;
  store.put(draftName(order.number), draft());
}

async function showPhoto() {
  const { number } = order;
  $("#preview").hidden = true;
  const photo = hasPhoto && (await photoOf(number).catch(() => null));
  if (!photo || number !== order.number) return;
  await draw(photo, $("#preview"));
  $("#preview").hidden = number !== order.number;
}

function save(result, { confirmed = false } = {}) {
  const done_on = $("#done-on").value;
  if (!(order.ordered_on <= done_on && done_on <= store.today())) return warn([say("badDay")]);
  let values = typed("#if-done");
  if (result === "failed") {
    values = { reason: Object.values(typed("#if-failed")).join(": ") };
    if (!values.reason) return warn([say("needsReason")]);
  } else {
    const { faults, doubts } = check(order, values);
    if (faults.length) return warn(faults);
    if (doubts.length && !confirmed) return warn(doubts, true);
    // With nothing to key, one stray tap would tell the office that supply is back.
    if (!confirmed && !Object.keys(values).length && !confirm(say("sure", { work: order.work }))) return;
  }
  const about = { order: order.number, title: `${order.work} · ${order.number}`, mode: result };
  try {
    store.keep(resultName(order.number), { ...draft(), ...about, values: { ...values, result, done_on } });
  } catch {
    return warn([say("noRoom")]);
  }
  store.remove(draftName(order.number));
  location.hash = "";
  dispatchEvent(new Event("keyed"));
}

$("#ask").addEventListener("click", async () => {
  const mayCut = await ask(order, () => choose(undefined));
  // The list says what the server last said: it loses an old objection, or learns of a new one.
  if (mayCut === Boolean(whyNot(order))) fetchOrders().then(update);
  update();
});
$("#already").addEventListener("click", () => choose("done"));
$("#could-not").addEventListener("click", () => choose("failed"));
$("#save-done").addEventListener("click", () => save("done"));
$("#save-failed").addEventListener("click", () => save("failed"));
$("#confirm").addEventListener("click", () => save("done", { confirmed: true }));
$("#retype").addEventListener("click", () => (warn([]), boxes("#if-done")[0].select()));
$("#order").addEventListener("input", (event) => {
  if (event.target.type === "file") return;
  warn([]);
  keepDraft();
});
// A phone's keypad for figures may have no minus sign.
$("#sign").addEventListener("click", () => {
  const error = $("[name=error_percent]");
  error.value = error.value.startsWith("-") ? error.value.slice(1) : `-${error.value}`;
  error.dispatchEvent(new Event("input", { bubbles: true }));
});
// The phone may close the page while its camera is open.
$("#photo").addEventListener("click", keepDraft);
$("#photo").addEventListener("change", async () => {
  const [{ number }, before, [file]] = [order, draft(), $("#photo").files];
  if (!file) return;
  $("#report").disabled = true;
  try {
    await keepPhoto(number, file);
    store.put(draftName(number), { ...before, hasPhoto: true });
    if (number === order.number) hasPhoto = isEdited = true;
    showPhoto();
  } catch {
    warn([say("photoFailed")]);
  } finally {
    $("#report").disabled = false;
    $("#photo").value = "";
  }
});
