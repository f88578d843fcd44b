// The browser's side of keeper.py: it stores analyses in IndexedDB, and hands them back.
//
// "works" holds each analysis's head under a digest of its content, so no write can replace different
// work. "tails" holds each dataset once. A tab deletes its previous work only if it is that work's
// `owner`, and work that a second tab has opened has no owner.

const PIECE = 8_000_000; // Characters. Streamlit takes at most 25 MB in one message from a browser.
const TAB_WORK = "volcore work"; // In sessionStorage: what this tab shows.
const LAST_CLOSED = "volcore last closed"; // In localStorage: the owner whose work is free to take over.

const me = crypto.getRandomValues(new Uint32Array(4)).join("-");
const reloaded = performance.getEntriesByType("navigation")[0]?.type === "reload";
const otherTabs = new BroadcastChannel("volcore");
const sessions = new Map(); // The server's sessions, and the number of each one's latest message.
let queue = Promise.resolve();
let database, reply, latest, settled, outgoing;
let held = null; // This tab's work in storage: { id, line }.
let shown = null; // The same in memory, for a new session when storage has failed: { work, tail }.

// Web storage and cookies may be forbidden, and nothing depends on them alone.
function quietly(action) {
  try {
    return action();
  } catch {
    return null;
  }
}

function result(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

async function connect() {
  const request = indexedDB.open("volcore", 1);
  request.onupgradeneeded = () => {
    request.result.createObjectStore("works", { keyPath: "id" });
    request.result.createObjectStore("tails");
  };
  const opened = await result(request);
  opened.onclose = () => (database = null); // The visitor has cleared the site's data.
  return opened;
}

// All of `action` happens, or none of it.
async function transact(action) {
  database ??= await connect();
  const transaction = database.transaction(["works", "tails"], "readwrite");
  const ended = new Promise((resolve, reject) => {
    transaction.oncomplete = resolve;
    transaction.onabort = () => reject(transaction.error);
  });
  const acted = action(transaction.objectStore("works"), transaction.objectStore("tails"));
  acted.catch(() => quietly(() => transaction.abort()));
  return (await Promise.all([acted, ended]))[0];
}

async function newestFirst(works) {
  return (await result(works.getAll())).sort((a, b) => b.time - a.time);
}

// The cookie tells the server only that it should wait for stored work before it draws a page.
function flag(anyStored) {
  const seconds = anyStored ? 400 * 86400 : 0;
  quietly(() => (document.cookie = `volcore_kept=1; max-age=${seconds}; path=/; samesite=lax`));
}

function hold(work) {
  held = work && { id: work.id, line: work.line };
  quietly(() => (work ? sessionStorage.setItem(TAB_WORK, work.id) : sessionStorage.removeItem(TAB_WORK)));
}

// Each kind has its own bound, so that trying examples never pushes out a visitor's own data.
async function prune(works, tails, most) {
  const counts = {};
  const needed = new Set();
  for (const work of await newestFirst(works)) {
    counts[work.kind] = (counts[work.kind] ?? 0) + 1;
    if (counts[work.kind] > most) works.delete(work.id);
    else needed.add(work.tail);
  }
  for (const key of await result(tails.getAllKeys())) if (!needed.has(key)) tails.delete(key);
  return needed.size > 0;
}

// False if the tail is needed first.
async function write({ line, origin, ...work }, tail, most) {
  const continued = held?.line === line;
  const closed = quietly(() => localStorage.getItem(LAST_CLOSED)) ?? "none";
  const mine = (found) => found.owner === me || (found.id === origin && found.owner === closed);
  const stored = await transact(async (works, tails) => {
    const same = await result(works.get(work.id));
    if (same && continued && held.id === work.id) return true;
    if (!(await result(tails.count(work.tail)))) {
      if (!tail) return false;
      tails.put(tail, work.tail);
    }
    const previous = await result(works.get((continued ? held.id : origin) ?? ""));
    if (previous && mine(previous)) works.delete(previous.id);
    else if (previous) works.put({ ...previous, owner: null });
    works.put({ ...work, owner: !same || mine(same) ? me : null, time: Date.now() });
    return prune(works, tails, most);
  });
  if (stored) {
    hold({ id: work.id, line });
    flag(true);
  }
  return stored;
}

async function keep({ work, tail, most, failure }) {
  shown = { work, tail: tail ?? (shown?.work.tail === work.tail ? shown.tail : null) };
  let problem = null;
  try {
    if (!(await write(work, shown.tail, most))) return reply({ missing: true });
  } catch (error) {
    problem = error?.name === "QuotaExceededError" ? "full" : "forbidden";
  }
  if (problem !== failure) reply({ failure: problem });
}

function described({ id, title, time }) {
  const when = new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
  return { id, title, when };
}

function read(id) {
  return transact(async (works, tails) => {
    const work = await result(works.get(id));
    return work && { work, tail: (await result(tails.get(work.tail ?? ""))) ?? "" };
  });
}

function handOver(found, from = 0) {
  if (!found) return {};
  outgoing = found;
  const { work, tail } = found;
  const piece = tail.slice(from, from + PIECE);
  return { work: described({ time: Date.now(), ...work }), head: work.head, piece, size: tail.length };
}

// What to answer to each question. Null is no answer, which spares the server a run.
const questions = {
  async start({ link, waiting }) {
    if (shown?.tail) return handOver(shown); // The page has outlived its session.
    const all = await transact(newestFirst).catch(() => []);
    const id = quietly(() => sessionStorage.getItem(TAB_WORK));
    const own = all.find((work) => work.id === id);
    const resumes = own && (link === null || link === own.link || reloaded || sessions.size > 1);
    const chosen = resumes ? own : link === null && all[0];
    flag(all.length > 0);
    if (chosen) return handOver(await read(chosen.id));
    hold(null);
    if (all.length && !reloaded && sessions.size === 1) return { earlier: described(own ?? all[0]) };
    return waiting ? {} : null;
  },
  open: async ({ id }) => handOver(await read(id)),
  more: async ({ from }) => handOver(outgoing, from),
  list: async () => ({ list: (await transact(newestFirst)).map(described) }),
  async erase({ all, most }) {
    // If the work on show was never stored, `held` is still the different work that it replaced.
    const replaced = held && shown && shown.work.line !== held.line && shown.work.origin !== held.id;
    const id = replaced ? undefined : held?.id;
    shown = outgoing = null;
    hold(null);
    const anyLeft = await transact(async (works, tails) => {
      if (all) works.clear();
      else if (id) works.delete(id);
      return prune(works, tails, most);
    });
    flag(anyLeft);
    if (!all) otherTabs.postMessage(id);
    return null; // A run this soon would send the old controls' values, as changes to the fresh analysis.
  },
};

// Work that could not be opened is a kind of its own, so that newer work does not push it out.
function spare(id) {
  return transact(async (works) => {
    const work = await result(works.get(id));
    if (work && work.kind !== "unopened") works.put({ ...work, kind: "unopened" });
  });
}

async function receive(message, answers) {
  const { session, number, question, work, unopened } = message;
  // Streamlit runs a component again on its old message when, say, the theme changes.
  if (sessions.has(session) && (session !== latest.session || number <= sessions.get(session))) return;
  sessions.set(session, number);
  latest = { ...message, tail: null };
  // Nothing is written while a question is open, and the first is always what has been stored.
  if (question && question.token !== settled) {
    if (!answers) return;
    const answer = await questions[question.kind](question).catch(() => ({ unreadable: true }));
    if (answer) return reply({ ...answer, token: question.token });
    settled = question.token;
  }
  if (unopened) await spare(unopened).catch(() => {});
  if (work) {
    if (outgoing?.work.id === work.origin) shown = outgoing;
    await keep(message);
  }
  outgoing = null;
}

function inTurn(action) {
  queue = queue.then(action).catch(console.error);
}

// Another tab has erased the work that this one still shows.
otherTabs.onmessage = ({ data: id }) => inTurn(() => id === held?.id && latest.work && keep(latest));
addEventListener("pagehide", () => held && quietly(() => localStorage.setItem(LAST_CLOSED, me)));

export default function ({ data, setTriggerValue }) {
  if (data.answers) reply = (answer) => setTriggerValue("answer", answer);
  inTurn(() => receive(data, data.answers));
}
