// Reports from the floor wait in this browser until the server has answered them, oldest first.
// Each has an id, so one that is sent again is recorded once.

import { pick } from "./live.js";

const PREFIX = "report ", RETRY_MS = 2_000, PATIENCE_MS = 10_000, SHOWN_AFTER_MS = 700;
const PASSING = [401, 429, 502, 503, 504]; // statuses; any other would hold up the reports behind it
const box = document.getElementById("outbox"), user = box.dataset.user;
let isSending = false, shown = "";

const stored = () => Object.keys(localStorage).filter((key) => key.startsWith(PREFIX))
  .map((key) => JSON.parse(localStorage.getItem(key))).filter(Boolean).sort((a, b) => a.pressed - b.pressed);
const keep = (report) => localStorage.setItem(PREFIX + report.id, JSON.stringify(report));
const drop = (report) => localStorage.removeItem(PREFIX + report.id);
const waiting = () => stored().filter((own) => own.user === user && !own.refusal);

function made(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function refusalOf(report) {
  const button = (label, onclick) => made("button", { onclick: () => { onclick(); send(); } }, label);
  const remedies = report.remedies.map(({ label, action, fields }) => fields
    ? button(label, () => keep({ ...report, action, fields, refusal: null }))
    : made("a", { className: "button", href: `/floor${action}`, onclick: () => drop(report) }, label));
  const words = made("p", {}, made("b", {}, `Not recorded: ${report.words}. `), report.refusal);
  return made("div", { className: "note bad" }, words, made("div", { className: "buttons" }, ...remedies, button("Dismiss", () => drop(report))));
}

function noteOf(report) {
  if (report.refusal) return refusalOf(report);
  const why = report.user === user ? "It will be sent by itself." : `It is sent when ${report.user} signs in here again.`;
  return made("p", { className: "note warn" }, made("b", {}, `Not sent yet: ${report.words}. `), why);
}

function draw() {
  const reports = stored().filter((own) => own.refusal || Date.now() - own.pressed >= SHOWN_AFTER_MS);
  if (shown !== (shown = JSON.stringify(reports))) box.replaceChildren(...reports.map(noteOf));
  const queue = waiting();
  for (const card of document.querySelectorAll("[data-card]")) {
    const last = queue.findLast(({ load }) => load === card.dataset.card);
    if (last) card.dataset.becomes = last.becomes;
    else delete card.dataset.becomes;
  }
}

/** The server's answer, or null if it is to be sent again. */
async function answerTo({ id, action, fields, pressed }) {
  const body = new URLSearchParams({ ...fields, _report: id, _age: Math.max(0, Math.floor((Date.now() - pressed) / 1_000)) });
  try {
    const answer = await fetch(action, { method: "POST", body, signal: AbortSignal.timeout(PATIENCE_MS) });
    if (PASSING.includes(answer.status)) return null;
    if (answer.ok) return await answer.json();
    const refusal = answer.status === 403 ? "You may not report this." : `The server failed, with status ${answer.status}.`;
    return { refusal, remedies: [{ label: "Send it again", action, fields }] };
  } catch {
    return null;
  }
}

async function send() {
  draw();
  if (isSending) return;
  isSending = true;
  for (let report, answer; (report = waiting()[0]) && (answer = await answerTo(report)); draw()) {
    if (answer.refusal) keep({ ...report, ...answer });
    await pick({});
    if (!answer.refusal) drop(report);
    // Other contents make another load.
    const next = answer.address?.split("?")[0], isScanned = location.pathname === `/floor/loads/${report.load}`;
    if (isScanned && next && next !== location.pathname) location.assign(next);
  }
  isSending = false;
}

document.addEventListener("submit", (event) => {
  const form = event.target, { report: words, load, becomes } = form.dataset;
  if (!words) return;
  event.preventDefault();
  const action = form.getAttribute("action"), fields = Object.fromEntries(new FormData(form));
  if (!waiting().some((own) => own.words === words)) {
    keep({ id: crypto.randomUUID(), user, action, fields, words, load, becomes, pressed: Date.now() });
  }
  clear(form.closest("[data-live]"));
  for (const fold of document.querySelectorAll("details[open]")) fold.open = false;
  if (form.closest("[data-card] details")) scrollTo(0, 0); // a long fold would leave the load out of sight
  send();
  setTimeout(draw, SHOWN_AFTER_MS + 10);
});

/** Text that stayed in a form would keep its part of the screen from being drawn again. */
function clear(part) {
  for (const form of part.querySelectorAll("form")) form.reset();
  for (const own of part.querySelectorAll("[data-typed]")) delete own.dataset.typed;
  if (document.activeElement.matches("input, textarea")) document.activeElement.blur();
}

document.addEventListener("toggle", ({ target }) => target.open || clear(target), true);
document.addEventListener("redrawn", draw);
addEventListener("online", send);
setInterval(send, RETRY_MS);
send();
