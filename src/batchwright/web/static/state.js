// The board: all that the page keeps. Each change is saved, unless another tab was quicker.

import { $, ask, guarded } from "./dom.js";

export const state = { board: { shop: {} }, plans: [], view: null, read: null };
const listeners = [];
let revision, lastSaved, typing, saving = Promise.resolve();

// Listeners are told "form" after typing, and "all" when the form itself must be drawn again.
export const onChange = (listener) => listeners.push(listener);

// Without what was left blank.
export function stated(value) {
  if (Array.isArray(value)) return value.map(stated).filter((item) => item !== undefined);
  if (value === null || typeof value !== "object") return value === "" || value === false || value === null ? undefined : value;
  const empty = (item) => item === undefined || (Array.isArray(item) && !item.length);
  const entries = Object.entries(value).map(([key, item]) => [key, stated(item)]).filter(([key, item]) => key && !empty(item));
  return entries.length ? Object.fromEntries(entries) : undefined;
}

export const described = () => ({ ...state.board, shop: stated(state.board.shop) ?? {} });

const sorted = (value) => JSON.stringify(value, (_, item) =>
  (item?.constructor === Object ? Object.fromEntries(Object.entries(item).sort(([a], [b]) => (a < b ? -1 : 1))) : item));

export function isStale() {
  const inputs = ({ file, recipes, routes, edits, added, shop }) =>
    sorted(stated({ file, recipes, routes, edits, added, shop: { ...shop, pins: null } }));
  return Boolean(state.view) && inputs(state.view.source) !== inputs(state.board);
}

export function withMachines(shop) {
  if (!Array.isArray(shop.machines) || !shop.machines.length) shop.machines = [{ name: "1", capacity: shop.capacity }];
  delete shop.capacity;
  return shop;
}

function confirmed(answer) {
  ({ revision, plans: state.plans } = answer);
  $("undo").disabled = !answer.can_undo;
  $("saved").textContent = "Saved";
}

async function tell(what) {
  if (state.view?.id !== state.board.plan) {
    const id = state.board.plan;
    state.view = id ? { ...(await ask(`/api/plans/${id}/view`, undefined, "GET")), id } : null;
  }
  await Promise.all(listeners.map((listener) => listener(what)));
}

async function take(answer) {
  state.board = { edits: [], added: [], facts: {}, ...answer.board, shop: withMachines(answer.board.shop ?? {}) };
  lastSaved = JSON.stringify(described());
  confirmed(answer);
  await tell("all");
}

export const load = async () => take(await ask("/api/board", undefined, "GET"));

export async function save(what = "all") {
  clearTimeout(typing);
  $("saved").textContent = "Saving…";
  const attempt = saving.then(async () => {
    const board = described(), text = JSON.stringify(board);
    if (text !== lastSaved) confirmed(await ask("/api/board", { revision, board }));
    [lastSaved, $("saved").textContent] = [text, "Saved"];
  });
  saving = attempt.catch(() => { $("saved").textContent = "Not saved"; });
  await attempt;
  await tell(what);
}

export function typed() {
  $("saved").textContent = "Saving…";
  $("reading").setAttribute("aria-busy", "true");
  clearTimeout(typing);
  typing = setTimeout(guarded(() => save("form")), 250);
}

export async function undo() {
  await save("form");
  await take(await ask("/api/undo", { revision }));
}

// The new plan carries the facts that were recorded on the old one.
export function usePlan(plan) {
  Object.assign(state.board, { plan, facts: {} });
  return save();
}
