// The chart on a screen: its data, its buttons and keys, and what is picked. Its place is in the address.

import { allowDragging } from "./dragging.js";
import { Gantt } from "./gantt.js";
import { note, pick } from "./live.js";

const LEAST_SCALE = 0.004, MOST_SCALE = 6, ZOOM = 1.6, FIRST_SCALES = [0.15, 0.9];
const root = document.getElementById("chart"), words = document.getElementById("chart-words");
const gantt = new Gantt(root), isFixed = root.hasAttribute("data-fixed");
const query = () => new URL(location).searchParams;
const between = (value, [least, most]) => Math.min(Math.max(value, least), most);

async function data() {
  return (await fetch(root.dataset.source)).json();
}

function markPicked() {
  const picked = (name) => document.querySelector(`#picked [data-${name}]`)?.dataset[name];
  const isOther = ["order", "load"].filter((name) => gantt.marks[name] !== picked(name));
  Object.assign(gantt.marks, { order: picked("order"), load: picked("load") });
  const loads = { order: gantt.way.find(({ state }) => state !== "done") ?? gantt.way[0], load: gantt.loads.get(gantt.marks.load) };
  return isOther.map((name) => loads[name]).findLast(Boolean);
}

function showFirst(own) {
  const open = own.loads.filter(({ state }) => state !== "done" && state !== "aborted");
  const first = Math.max(own.now, open.reduce((time, { start }) => Math.min(time, start), open[0]?.start ?? 0));
  const last = open.reduce((time, { end }) => Math.max(time, end), first), lengths = open.map(({ start, end }) => end - start).sort((a, b) => a - b);
  const legible = 34 / (lengths[lengths.length >> 1] || 120);
  gantt.show(own, own.now);
  gantt.scale = between(Number(query().get("zoom")) || between(Math.max(0.9 * gantt.width / (last - first + 1), legible), FIRST_SCALES), [LEAST_SCALE, MOST_SCALE]);
  const day = query().get("day") && own.days.find(([start]) => new Date(start * 60_000).toLocaleDateString("sv", { timeZone: own.zone }) === query().get("day"));
  const picked = markPicked(), at = Number(query().get("at"));
  gantt.redraw(at || day?.[0] || first - Math.min(90, gantt.width / 8) / gantt.scale);
  root.scrollTop = Number(query().get("down"));
  if (picked && !at) gantt.reveal(picked);
  root.dataset.drawn = "";
}

/** About the picked load if that is in sight, or else about the middle. */
function zoom(factor) {
  const picked = gantt.loads.get(gantt.marks.load) ?? gantt.way[0], there = picked && (picked.start - gantt.left) * gantt.scale;
  const x = there >= 0 && there < gantt.width ? there : gantt.width / 2, time = gantt.left + x / gantt.scale;
  gantt.scale = between(gantt.scale * factor, [LEAST_SCALE, MOST_SCALE]);
  gantt.redraw(time - x / gantt.scale);
  noteThePlace();
}

function noteThePlace() {
  note({ at: Math.round(gantt.left), zoom: gantt.scale.toPrecision(3), down: Math.round(root.scrollTop) || null });
}

function neighbour(key) {
  const { loads } = gantt.data, from = gantt.loads.get(gantt.marks.cursor ?? gantt.marks.load);
  const nearest = (some, distance) => some.reduce((best, own) => (best && distance(best) <= distance(own) ? best : own), null);
  if (!from) return nearest(loads, ({ start }) => Math.abs(start - gantt.left));
  const way = key === "ArrowRight" || key === "ArrowDown" ? 1 : -1;
  const lanes = (own) => way * (gantt.laneOf.get(own.machine) - gantt.laneOf.get(from.machine)), time = (own) => Math.abs(own.start - from.start);
  if (key === "ArrowUp" || key === "ArrowDown") return nearest(loads.filter((own) => lanes(own) > 0), (own) => lanes(own) * 1e9 + time(own));
  return nearest(loads.filter((own) => !lanes(own) && way * (own.start - from.start) > 0), time);
}

root.addEventListener("keydown", async (event) => {
  if (event.key === "Enter" && gantt.marks.cursor && !isFixed) {
    await pick({ load: gantt.marks.cursor, order: null });
    document.getElementById("picked").focus();
  }
  const load = event.key.startsWith("Arrow") && !event.altKey && neighbour(event.key);
  if (!load) return;
  event.preventDefault();
  gantt.marks.cursor = load.id;
  gantt.reveal(load);
  gantt.redraw();
  words.textContent = gantt.words(load);
});

root.addEventListener("pointerover", ({ target, buttons }) => {
  const load = !buttons && gantt.loads?.get(target.closest(".load")?.dataset.load);
  if (load) target.closest(".load").title = gantt.words(load);
});

root.addEventListener("click", async ({ target }) => {
  const load = target.closest(".load, .duty")?.dataset.load, order = target.closest(".job")?.dataset.order;
  if (load) words.textContent = gantt.words(gantt.loads.get(load));
  if (!load || isFixed) return;
  gantt.marks.cursor = load;
  await pick({ load, order });
  document.getElementById("picked").scrollIntoView({ block: "nearest" });
});

root.addEventListener("scrollend", noteThePlace);

const tools = {
  in: () => zoom(ZOOM),
  out: () => zoom(1 / ZOOM),
  now: () => (gantt.data.now > gantt.data.days.at(-1)[0] ? location.assign("/") : gantt.redraw(gantt.data.now - 90 / gantt.scale)),
};
for (const button of document.querySelectorAll("[data-chart]")) button.addEventListener("click", tools[button.dataset.chart]);

document.addEventListener("redrawn", async ({ detail }) => {
  if (!gantt.data) return;
  if (detail.isNews) gantt.show(await data());
  const picked = markPicked();
  if (picked) gantt.reveal(picked);
  gantt.redraw();
});

if (!isFixed && !root.hasAttribute("data-read-only")) allowDragging(gantt, words);
showFirst(await data());
