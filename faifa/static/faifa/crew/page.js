// The crew's page. The address after "#" is the number of the order on the screen.

import { say } from "../phone/doubts.js";
import { $, row } from "../phone/elements.js";
import { catchUp, run, screen, show, update } from "../phone/frame.js";
import * as store from "../phone/store.js";
import { describe, showOrder, showStanding } from "./order.js";
import { deliver, fetchOrders, isFetched, isWithdrawn, orderNumbered, orders, resultOf, standing } from "./orders.js";

const REFRESH_MS = 3 * 60 * 1000; // a new reconnection must not wait for a reload
const wanted = () => orderNumbered(location.hash.slice(1));

function listOrders() {
  const lists = { "to-do": [], reported: [], withdrawn: [] };
  for (const order of orders()) {
    const result = resultOf(order);
    const isReported = result && result.state !== store.REFUSED;
    const list = isReported ? "reported" : isWithdrawn(order) && !result ? "withdrawn" : "to-do";
    const where = [order.address, order.name, order.meter && say("meter", { number: order.meter })];
    const detail = [isReported && say(result.mode), where.filter(Boolean).join(" · "), ...(result?.notes ?? [])];
    lists[list].push(row(`#${order.number}`, order.work, detail.filter(Boolean).join("\n"), standing(order)));
  }
  for (const [id, rows] of Object.entries(lists)) {
    $(`#${id} ul`).replaceChildren(...rows);
    $(`#${id}`).hidden = !rows.length;
  }
  $("#no-orders").hidden = !isFetched() || lists["to-do"].length > 0;
  $("#not-fetched").hidden = isFetched();
  $("#more").hidden = !store.get("profile")?.has_more;
}

async function fetchWork() {
  await fetchOrders();
  if (screen === "orders" && wanted()) show();
  else update();
}

const refresh = () => document.hidden || catchUp();

$("#up").textContent = `☰ ${say("orders")}`;
$("#refresh").addEventListener("click", refresh);
$("#order").addEventListener("submit", (event) => event.preventDefault());
document.addEventListener("visibilitychange", refresh);
setInterval(refresh, REFRESH_MS);
setInterval(() => screen === "order" && showStanding(), 1000); // a go-ahead runs out by the second
run({
  screenWanted: () => (wanted() ? "order" : "orders"),
  open: () => screen === "order" && showOrder(wanted()),
  updates: { orders: listOrders, order: showStanding },
  describe,
  deliver,
  fetchWork,
});
