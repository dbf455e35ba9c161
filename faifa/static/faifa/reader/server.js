// Talking to the server. Nothing here is needed for keying: a failure only leaves work waiting.

import * as store from "./store.js";

const PATIENCE_MS = 30000;
export const link = { signal: true, signedIn: true, serverFailed: false };

// The answer, or null if there was none that can be trusted.
async function call(address, body) {
  const headers = { "Faifa-Reader": store.user, "X-CSRFToken": store.cookie("csrftoken") };
  const options = { headers, redirect: "manual", signal: AbortSignal.timeout(PATIENCE_MS) };
  if (body) Object.assign(options, { method: "POST", body: JSON.stringify(body) });
  try {
    const response = await fetch(store.settings.page + address, options);
    link.signal = true;
    link.serverFailed = response.status >= 500;
    link.signedIn = response.type !== "opaqueredirect" && ![401, 403].includes(response.status);
    return response.ok ? await response.json() : null;
  } catch {
    link.signal = false;
    return null;
  }
}

export async function fetchRoutes() {
  const profile = await call("routes/");
  if (!profile) return;
  store.put("profile", { ...profile, clockAhead: profile.clock - Date.now() });
  // Sheets of routes that were taken away, and of past months, go once all of them is sent.
  const wanted = [
    ...profile.routes.map((route) => store.sheetName(route.id, route.month)),
    ...store.unsent().map((entry) => store.sheetName(entry.route, entry.month)),
  ];
  store.names("sheet").filter((name) => !wanted.includes(name)).forEach(store.remove);
  forget(store.entries().filter((entry) => entry.state === store.SENT && !wanted.includes(store.sheetName(entry.route, entry.month))));
}

export async function fetchSheet(route, month) {
  const sent = store.entries().filter((entry) => entry.state === store.SENT && entry.route === route && entry.month === month);
  const sheet = await call(`routes/${route}/${month}/`);
  if (!sheet) return;
  store.put(store.sheetName(route, month), { ...sheet, fetchedAt: Date.now() });
  forget(sent); // the sheet shows them
}

// The entry as it is kept, unless it has been mended since.
function unchanged(entry) {
  const name = store.entryName(entry.month, entry.account);
  return store.get(name)?.key === entry.key ? name : null;
}

function forget(entries) {
  entries.map(unchanged).filter(Boolean).forEach(store.remove);
}

let sending = false;

// An entry waits until an answer about it has arrived. If the answer is lost, it is sent again.
export async function sendAll(afterEach) {
  if (sending) return;
  sending = true;
  try {
    const tried = new Set();
    const next = () => store.entries().find((entry) => entry.state === store.WAITING && !tried.has(entry.key));
    for (let entry; !store.userHasChanged() && (entry = next()); ) {
      tried.add(entry.key);
      const { state, notes, ...keyed } = entry;
      const answer = await call("entries/", keyed);
      const name = unchanged(entry);
      if (answer && name) {
        store.put(name, { ...entry, state: answer.stored ? store.SENT : store.REFUSED, notes: answer.notes });
      }
      afterEach();
      if (!link.signedIn || !link.signal) break;
    }
  } finally {
    sending = false;
  }
}
