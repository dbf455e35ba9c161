// A crew's orders as the phone keeps them, and the sending of their results and photos.

import { say } from "../phone/doubts.js";
import { standingOf } from "../phone/elements.js";
import { call } from "../phone/server.js";
import * as store from "../phone/store.js";
import { photoOf, removePhotos } from "./photos.js";

const SHEET = "sheet/orders";
// An order that has left the list stays this long: the crew may have done it before it could know.
const KEPT_MS = 3 * 24 * 60 * 60 * 1000;
const PHOTO_PATIENCE_MS = 90000;

export const orders = () => store.get(SHEET)?.orders ?? [];
export const isFetched = () => store.get(SHEET) !== null;
export const orderNumbered = (number) => orders().find((order) => order.number === number);
export const resultName = (number) => `entry/${number}`;
export const draftName = (number) => `draft/${number}`;
export const resultOf = (order) => store.get(resultName(order.number));
export const whyNot = (order) => order.why_not || (order.leftAt ? say("gone") : "");
export const isWithdrawn = (order) => !order.is_open || Boolean(order.leftAt);

let fetching = false;

export async function fetchOrders() {
  if (fetching) return; // an older answer must not overtake a newer one
  const sent = store.entries().filter((entry) => entry.state === store.SENT && entry.values);
  fetching = true;
  const answer = await call("orders/");
  fetching = false;
  if (!answer?.orders || store.userHasChanged()) return;
  const { orders: listed, ...profile } = answer;
  store.keepProfile(profile);
  const isListed = (number) => listed.some((order) => order.number === number);
  const isUnsent = (number) => store.unsent().some((entry) => entry.order === number);
  const left = orders()
    .filter((order) => !isListed(order.number))
    .map((order) => ({ leftAt: store.now(), ...order, why_not: "" }))
    .filter((order) => store.now() - order.leftAt < KEPT_MS || isUnsent(order.number));
  store.put(SHEET, { orders: [...listed, ...left], fetchedAt: Date.now() });
  // Still listed after its result was received: the office has restored an older backup.
  for (const entry of sent) if (isListed(entry.order)) store.mark(entry, store.WAITING);

  const kept = new Set(orders().map((order) => order.number));
  const isWanted = (number) => kept.has(number) || isUnsent(number);
  store.forget(store.entries().filter((entry) => !isWanted(entry.order)));
  store.names("draft").filter((name) => !isWanted(name.split("/")[1])).forEach(store.remove);
  await removePhotos(isWanted).catch(() => {});
}

// The photo follows as an entry of its own, so that a weak signal never holds a result back.
export async function deliver(entry) {
  if (!entry.values) return deliverPhoto(entry);
  const answer = await call("results/", JSON.stringify(entry));
  if (answer?.stored && entry.hasPhoto) {
    store.keep(`${entry.slot}/photo`, { order: entry.order, title: entry.title, heavy: true });
  }
  return answer;
}

async function deliverPhoto({ order }) {
  const photo = await photoOf(order).catch(() => null);
  if (!photo) return { stored: false, notes: [say("photoLost")] };
  const form = new FormData();
  form.append("order", order);
  form.append("photo", photo, `${order}.jpg`);
  return call("photos/", form, PHOTO_PATIENCE_MS);
}

// The words and the tone of an order's badge.
export function standing(order) {
  const result = resultOf(order);
  if (result) return standingOf(result);
  if (isWithdrawn(order)) return { text: say("withdrawn"), tone: "bad" };
  if (order.why_not) return { text: say("onHold"), tone: "warn" };
  return deadline(order);
}

export function deadline(order) {
  if (!order.due_at) return { text: order.due, tone: order.is_late ? "warn" : "" };
  const left = Math.floor((order.due_at - store.now()) / 60000);
  const time = { hours: Math.floor(Math.abs(left) / 60), minutes: Math.abs(left) % 60 };
  return left < 0 ? { text: say("timeOver", time), tone: "bad" } : { text: say("timeLeft", time), tone: "warn" };
}
