// Keeps a screen up to date by drawing its live parts again, but never under the user's fingers.

const PULSE_MS = 2_000, BUSY_MS = 600, PATIENCE_MS = 8_000;
const drawn = new Map(); // by id: what the server last sent
let pulse = document.body.dataset.pulse, isPressed = false, latest = 0;

const liveParts = (page) => page.querySelectorAll("[data-live]");
const isInUse = (part) => part.querySelector("[data-typed], :is(input, select, textarea):focus, [aria-busy=true]");
const nameOf = (control) => control.ariaLabel ?? control.textContent;

async function fetched(address, signal) {
  const answer = await fetch(address, { signal });
  if (answer.status === 401) location.reload(); // signed out, so it leads to the sign-in
  if (!answer.ok) throw new Error(`status ${answer.status}`);
  return answer.text();
}

function fill(part, address) {
  part.ariaBusy = "true";
  fetched(address).then((text) => { part.innerHTML = text; }, () => {}).finally(() => { part.ariaBusy = null; });
}

function fillSlowParts(within) {
  for (const part of within.querySelectorAll("[data-fetch]")) fill(part, part.dataset.fetch);
}

function replace(part, fresh) {
  const focused = part.contains(document.activeElement) && document.activeElement;
  const unfolded = [...part.querySelectorAll("details[open]")].map(({ id }) => id);
  const scrolled = [...part.querySelectorAll(".scroll")].map((own) => [own.scrollLeft, own.scrollTop]);
  drawn.set(part.id, fresh.innerHTML);
  part.replaceChildren(...fresh.childNodes);
  for (const own of part.querySelectorAll("details")) own.open ||= unfolded.includes(own.id);
  part.querySelectorAll(".scroll").forEach((own, at) => own.scrollTo(...scrolled[at] ?? [0, 0]));
  if (focused && !focused.isConnected) {
    const same = [...part.querySelectorAll(focused.tagName)].find((own) => nameOf(own) === nameOf(focused));
    (same ?? Object.assign(part, { tabIndex: -1 })).focus({ preventScroll: true });
  }
  fillSlowParts(part);
}

async function refresh(isAsked) {
  const turn = ++latest;
  const page = new DOMParser().parseFromString(await fetched(location.href, AbortSignal.timeout(3 * PATIENCE_MS)), "text/html");
  if (turn !== latest || (isPressed && !isAsked)) return;
  const parts = [...liveParts(document)], isOther = parts.some(({ id }) => !page.getElementById(id));
  if (isOther && !isInUse(document)) return location.reload();
  let isWhole = true;
  for (const part of parts) {
    const fresh = page.getElementById(part.id);
    if (!fresh || fresh.innerHTML === drawn.get(part.id)) continue;
    if (part.querySelector("[data-typed], :is(input, select, textarea):focus")) isWhole = false;
    else replace(part, fresh);
  }
  const isNews = pulse !== page.body.dataset.pulse;
  if (isWhole) pulse = page.body.dataset.pulse;
  document.dispatchEvent(new CustomEvent("redrawn", { detail: { isNews, isAsked } }));
}

/** Changes the screen's address by these parts of its query, without loading it anew. */
export function note(query) {
  const address = new URL(location);
  for (const [name, value] of Object.entries(query)) {
    if (value == null || value === "") address.searchParams.delete(name);
    else address.searchParams.set(name, value);
  }
  history.replaceState(null, "", address);
}

export function pick(query) {
  note(query);
  return refresh(true).catch(() => {});
}

async function listen() {
  const isBusy = document.querySelector("[data-busy]");
  if (!document.hidden) {
    const beat = await fetched("/pulse", AbortSignal.timeout(PATIENCE_MS)).catch(() => null);
    document.getElementById("offline").hidden = beat !== null;
    if (beat && (isBusy || beat !== pulse)) await refresh(false).catch(() => { pulse = beat; });
  }
  setTimeout(listen, isBusy ? BUSY_MS : PULSE_MS);
}

document.addEventListener("click", async (event) => {
  const link = event.target.closest("a[data-pick]"), button = event.target.closest("[data-fetch-now]");
  if (button) {
    const part = Object.assign(button.closest("[data-fetch]"), { tabIndex: -1 });
    part.focus();
    fill(part, button.dataset.fetchNow);
  }
  if (!link || event.defaultPrevented || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  const query = new URL(link.href).searchParams, isOutside = !link.closest("#picked");
  await pick({ order: query.get("order"), load: query.get("load"), find: query.get("find") });
  if (isOutside) document.getElementById("picked").focus();
});

document.addEventListener("submit", async (event) => {
  if (!event.target.hasAttribute("data-pick")) return;
  event.preventDefault();
  await pick({ ...Object.fromEntries(new FormData(event.target)), order: null, load: null });
});

addEventListener("pointerdown", () => { isPressed = true; }, true);
for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => { isPressed = false; }, true);

for (const part of liveParts(document)) drawn.set(part.id, part.innerHTML);
note({ did: null, notice: null, problem: null, token: null }); // a message is shown once
fillSlowParts(document);
setTimeout(listen, BUSY_MS);
