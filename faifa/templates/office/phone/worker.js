// The service worker: it keeps a phone's page and its files, for use with no signal.
// Nobody's work passes through it. See static/faifa/phone/store.js.
"use strict";

const PAGE = "{{ page|escapejs }}";
const FILES = [{% for file in files %}"{{ file|escapejs }}", {% endfor %}];
// Named after its contents, so that a new release replaces the page and its files together.
const CACHE = "faifa-{{ name }}-{{ version }}";
const PATIENCE_MS = 4000; // a weak signal must not keep anybody waiting

self.addEventListener("install", (event) => {
  const fresh = (address) => new Request(address, { cache: "reload", redirect: "error" });
  const kept = caches.open(CACHE).then((cache) => cache.addAll([PAGE, ...FILES].map(fresh)));
  event.waitUntil(kept.then(() => self.skipWaiting()));
});

self.addEventListener("activate", (event) => event.waitUntil(takeOver()));

async function takeOver() {
  for (const name of await caches.keys()) {
    if (name.startsWith("faifa-{{ name }}-") && name !== CACHE) await caches.delete(name);
  }
  await self.clients.claim();
}

self.addEventListener("fetch", (event) => {
  const path = new URL(event.request.url).pathname;
  if (event.request.method === "GET" && (path === PAGE || FILES.includes(path))) {
    event.respondWith(answer(event.request, path));
  }
});

async function answer(request, path) {
  const cache = await caches.open(CACHE);
  const kept = await cache.match(path, { ignoreVary: true });
  if (!kept) return fetch(request);
  if (path !== PAGE) return kept;
  const tooLate = new Promise((resolve) => setTimeout(resolve, PATIENCE_MS));
  const fresh = await Promise.race([fetch(request).catch(() => null), tooLate]);
  if (!fresh || fresh.status >= 500) return kept;
  if (!fresh.ok) return fresh; // to the sign-in page
  if (fresh.headers.get("Faifa-Version") !== "{{ version }}") return kept; // until the new worker is in
  await cache.put(PAGE, fresh.clone()); // its language may have changed
  return fresh;
}
