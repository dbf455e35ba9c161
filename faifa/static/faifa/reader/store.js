// What the phone keeps, under its user's id: their routes, the routes' sheets, and their entries.
// An entry is what was keyed for one meter and month. Each is an item of its own, so that two tabs
// never write over each other's.

export const settings = JSON.parse(document.getElementById("settings").textContent);
export const [WAITING, SENT, REFUSED] = ["waiting", "sent", "refused"];

export function cookie(name) {
  return document.cookie.split("; ").find((pair) => pair.startsWith(`${name}=`))?.slice(name.length + 1) ?? "";
}

export const user = cookie(settings.cookie);
export const userHasChanged = () => cookie(settings.cookie) !== user;

const MINE = `faifa/${user}/`;
export const get = (name) => JSON.parse(localStorage.getItem(MINE + name));
export const remove = (name) => localStorage.removeItem(MINE + name);

// It throws if there is no room even without the sheets, which can be fetched again.
export function put(name, value) {
  const spare = Object.keys(localStorage).filter((key) => /^faifa\/\d+\/sheet\//.test(key));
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

export const sheetName = (route, month) => `sheet/${route}/${month}`;
export const entryName = (month, account) => `entry/${month}/${account}`;
export const entries = () => names("entry").map(get).sort((a, b) => a.keyedAt - b.keyedAt);
export const unsent = () => entries().filter((entry) => entry.state !== SENT);

// Each change is a new entry with a new key. The server stores a key once, and voids those replaced.
export function keep(values) {
  const name = entryName(values.month, values.account);
  const before = get(name);
  const key = [...crypto.getRandomValues(new Uint32Array(4))].map((n) => n.toString(36)).join("-");
  const replaces = before && before.state !== SENT ? [...before.replaces, before.key].slice(-20) : [];
  put(name, { ...values, key, replaces, state: WAITING, notes: [], keyedAt: Date.now() });
}

// Today by the server's clock as last heard, since a phone's own date may be wrong.
export function today() {
  return new Date(Date.now() + get("profile").clockAhead).toISOString().slice(0, 10);
}
