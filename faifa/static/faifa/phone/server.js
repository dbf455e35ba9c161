// Talking to the server. A failure only leaves work waiting.

import * as store from "./store.js";

const PATIENCE_MS = 30000;
export const link = { signal: true, signedIn: true, serverFailed: false };

// The answer, or null if there was none that can be trusted. With a body, it is a POST.
export async function call(address, body, patienceMs = PATIENCE_MS) {
  const headers = { "Faifa-User": store.user, "X-CSRFToken": store.cookie("csrftoken") };
  const options = { headers, body, method: body ? "POST" : "GET", redirect: "manual", signal: AbortSignal.timeout(patienceMs) };
  try {
    const response = await fetch(store.settings.page + address, options);
    link.signal = true;
    link.signedIn = response.type !== "opaqueredirect" && ![401, 403].includes(response.status);
    // Our own refusals come as answers, so any other status of a POST is a fault on the way.
    link.serverFailed = response.status >= 500 || Boolean(body && link.signedIn && !response.ok);
    return response.ok ? await response.json() : null;
  } catch {
    link.signal = false;
    return null;
  }
}

let sending = false;

// An entry waits until an answer about it has arrived. If the answer is lost, it is sent again.
export async function sendAll(deliver, afterEach) {
  if (sending) return;
  sending = true;
  try {
    const tried = new Set();
    const next = () => store.entries().find((entry) => entry.state === store.WAITING && !tried.has(entry.key));
    for (let entry; !store.userHasChanged() && (entry = next()); ) {
      tried.add(entry.key);
      const answer = await deliver(entry);
      if (Array.isArray(answer?.notes)) store.mark(entry, answer.stored ? store.SENT : store.REFUSED, answer.notes);
      afterEach();
      if (!link.signedIn || !link.signal) break;
    }
  } finally {
    sending = false;
  }
}
