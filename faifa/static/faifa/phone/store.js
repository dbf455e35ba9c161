// What the phone keeps, under its user's id and the page's name. A sheet is work that was fetched.
// An entry is what was keyed for the server. Each is an item of its own, so that two tabs never
// write over each other's.

export const settings = JSON.parse(document.getElementById("settings").textContent);
export const [WAITING, SENT, REFUSED] = ["waiting", "sent", "refused"];

export function cookie(name) {
  return document.cookie.split("; ").find((pair) => pair.startsWith(`${name}=`))?.slice(name.length + 1) ?? "";
}

export const user = cookie(settings.cookie);
export const userHasChanged = () => cookie(settings.cookie) !== user;

const MINE = `faifa/${user}/${settings.name}/`;
export const get = (name) => JSON.parse(localStorage.getItem(MINE + name));
export const remove = (name) => localStorage.removeItem(MINE + name);

const everySheet = () => Object.keys(localStorage).filter((key) => /^faifa\/\d+\/\w+\/sheet\//.test(key));

// Those of the user's other page too.
export function removeSheets() {
  for (const key of everySheet()) if (key.startsWith(`faifa/${user}/`)) localStorage.removeItem(key);
}

// It throws if there is no room even without the sheets, which can be fetched again.
export function put(name, value) {
  const spare = everySheet();
  const day = (key) => JSON.parse(localStorage.getItem(key)).fetchedAt;
  for (;;) {
    try {
      return localStorage.setItem(MINE + name, JSON.stringify(value));
    } catch (error) {
      if (!spare.length) throw error;
      localStorage.removeItem(spare.sort((a, b) => day(a) - day(b)).shift());
    }
  }
}

export function names(kind) {
  const keys = Object.keys(localStorage).filter((key) => key.startsWith(`${MINE}${kind}/`));
  return keys.map((key) => key.slice(MINE.length));
}

// Oldest first, but one that is `heavy` never holds up the others. Each is told its `slot`, its name.
export function entries() {
  const all = names("entry").map((slot) => ({ heavy: false, ...get(slot), slot }));
  return all.sort((a, b) => a.heavy - b.heavy || a.keyedAt - b.keyedAt);
}

export const unsent = () => entries().filter((entry) => entry.state !== SENT);

// Each change is a new entry with a new key. The server stores a key once, and voids those replaced.
export function keep(slot, values) {
  const before = get(slot);
  const key = [...crypto.getRandomValues(new Uint32Array(4))].map((n) => n.toString(36)).join("-");
  const replaces = before && before.state !== SENT ? [...before.replaces, before.key].slice(-20) : [];
  put(slot, { ...values, key, replaces, state: WAITING, notes: [], keyedAt: Date.now() });
}

// These two leave alone an entry that has been mended since it was read, perhaps in another tab.
const isUnchanged = (entry) => get(entry.slot)?.key === entry.key;
export const forget = (some) => some.filter(isUnchanged).forEach((entry) => remove(entry.slot));

export function mark(entry, state, notes = []) {
  if (isUnchanged(entry)) put(entry.slot, { ...get(entry.slot), state, notes });
}

export const keepProfile = (profile) => put("profile", { ...profile, clockAhead: profile.clock - Date.now() });

// The office's clock as last heard, since a phone's own may be wrong.
export const now = () => Date.now() + get("profile").clockAhead;
export const today = () => new Date(now()).toISOString().slice(0, 10);
