// Step 5: the plan in use.

import { $, ask, button, el, framed, guarded, labelled, redraw, request, saveAs, say, select, table } from "./dom.js";
import { Gantt } from "./gantt.js";
import { overrule, showDowntime, showLoad } from "./load.js";
import { described, isStale, save, state, usePlan } from "./state.js";
import { toTime, wallClock } from "./times.js";

const MOST_ROWS = 300;
let chart;

const address = (name) => `/api/plans/${state.view.id}/${name}`;
const mayPrint = () => !isStale() || confirm("This plan no longer matches the list or the shop. Print it all the same?");
const download = (name, text) => button(text, async () => saveAs(name, await (await request(address(name), undefined, "GET")).blob()));

export async function showResult() {
  const { view, board } = state;
  $("result").hidden = !view;
  if (!view) return;
  $("stale").hidden = !isStale();
  $("improve").hidden = view.optimal && !isStale();
  const { pins, warning } = await ask("/api/standing", { board: described() });
  if (view !== state.view) return;
  say($("warning"), warning);
  const now = board.now || (view.start_date && wallClock());
  const marks = { now: now ? toTime(view, now) : null, pinned: new Set(pins.map((pin) => pin.batch)), facts: board.facts };
  if (chart?.plan !== view) {
    chart = new Gantt(view, { onPick: showLoad, onDrag: (change) => overrule(change, false), onDrop: guarded((change) => overrule(change, true)) }, chart);
    showFigures(view);
  }
  chart.draw(marks);
  const lift = ({ number }) => { board.shop.pins.splice(number, 1); return save(); };
  redraw($("pins"), pins.length > 0 && [el("h3", {}, `Pins (${pins.length})`), table(["Every new plan keeps", "", ""], pins.map((pin) =>
    [pin.words, pin.batch === null ? "not in this plan" : `batch ${pin.batch + 1}`, button("Lift", () => lift(pin), { "aria-label": `Lift pin ${pin.number + 1}` })]))]);
  redraw($("earlier"), table(["Made", ""], state.plans.map(([id, label]) =>
    [label, id === view.id ? "in use" : button("Use it again", () => usePlan(id), { "aria-label": `Use again: ${label}` })])));
  showDowntime();
  $("result").dataset.plan = view.id;
}

function showFigures(view) {
  $("headline").replaceChildren(...Object.entries(view.headline).map(([label, text]) => {
    const [, figure, rest] = text.match(/^(.*?)(?:[:,] (.*))?$/);
    return el("div", {}, el("dt", {}, label), el("dd", {}, figure, el("small", {}, rest)));
  }));
  $("verdict").textContent = view.verdict;
  $("downloads").replaceChildren(...["xlsx", "CSV", "HTML", "JSON"].map((kind) => download(`plan.${kind.toLowerCase()}`, `Download ${kind}`)));
  $("search").value = $("found").textContent = "";
  $("legend").replaceChildren(...legend(view));
  $("jump").replaceChildren(...select({}, [["", "a day"], ["now", "now"], ...view.days.map(([day, name]) => [String(day), name])]).children);
  $("jump").value = "";

  const list = (title, headers, rows) => (rows.length ? [
    el("h3", {}, `${title} (${rows.length})`), table(headers, rows.slice(0, MOST_ROWS)),
    el("p", { class: "hint" }, rows.length > MOST_ROWS && "The downloads list them all.")] : []);
  const hurry = (job) => button("What would on time cost?", async ({ target }) => {
    target.disabled = true;
    try { target.replaceWith((await ask("/api/hurry", { board: described(), job })).words); } finally { target.disabled = false; }
  }, { "aria-label": `What would it cost to have ${job} on time?` });
  $("lists").replaceChildren(
    ...(view.centres.length ? [el("h3", {}, "Work centres"), el("p", {}, view.bottleneck), table(view.centres[0], view.centres.slice(1))] : []),
    ...list("Late jobs", ["Job", "Due", "Ends", "Late by", "Why", ""], view.late.map((row) => [...row, hurry(row[0])])),
    ...list("Rejected jobs", ["Job", "Units", "Penalty", "Reason"], view.rejected),
    ...list("Moved since the earlier plan", ["Job", "From", "To"], view.moved));
  const { edits = [], added = [] } = view.source;
  $("inputs").replaceChildren(
    table(["What", "As read"], Object.entries(view.inputs)), el("p", {}, el("code", {}, view.command)),
    el("p", { class: "hint" }, edits.length + added.length > 0 && "First change the file as you did here.",
      edits.map(([row, column, text]) => ` Row ${row}, column ${column + 1}: "${text}".`), added.map((row) => ` New row: ${Object.values(row).join(", ")}.`)),
    download("shop.toml", "Download this run's shop file"));
  showDay(view);
}

function showDay(view) {
  const sheet = el("div"), show = guarded(async () => {
    const query = new URLSearchParams({ print: "", machine: machine.value, day: day.value });
    if ($("operator").open && view.days.length) sheet.replaceChildren(await framed(`${address("day.html")}?${query}`, { title: "The operator's sheet", class: "sheet" }));
  });
  const machine = select({ onchange: show }, view.machines), day = select({ onchange: show }, view.days);
  $("day").replaceChildren(el("div", { class: "fields" }, labelled("Operator's machine", machine), labelled("Day", day),
    button("Print this sheet", () => mayPrint() && sheet.firstChild.contentWindow.print())), sheet);
  ($("operator").ontoggle = show)();
}

$("print").onclick = guarded(async () => {
  if (!mayPrint()) return;
  document.querySelector("iframe.printing")?.remove();
  document.body.append(await framed(`${address("plan.html")}?print`, { title: "Load sheets", class: "printing", tabindex: -1, onload: ({ target }) => target.contentWindow.print() }));
});
$("zoom-in").onclick = () => chart.zoom(1);
$("zoom-out").onclick = () => chart.zoom(-1);
$("search").oninput = () => { $("found").textContent = find(state.view, $("search").value.trim().toLowerCase()); };
$("jump").onchange = ({ target }) => {
  const { view } = state, sinceMidnight = view.start_date ? (Date.parse(`${view.start_date}Z`) % 864e5) / 1000 : 0;
  if (target.value) chart.reveal(target.value === "now" ? chart.marks.now ?? 0 : (Number(target.value) * 86400 - sinceMidnight) / view.seconds, true);
};

function find(view, wanted) {
  if (!wanted) return "";
  for (const matches of [(id) => id.toLowerCase() === wanted, (...texts) => texts.join("\n").toLowerCase().includes(wanted)]) {
    const hits = view.batches.flatMap((batch, index) =>
      batch.jobs.filter((job) => matches(job.id, ...job.cells, ...job.unshown, batch.title)).map((job) => [index, job.id]));
    if (hits.length) {
      const ids = new Set(hits.map(([, id]) => id));
      chart.pick(hits[0][0], true);
      chart.light(ids);
      return `${hits[0][1]} is in ${view.batches[hits[0][0]].title}.${ids.size > 1 ? ` ${ids.size - 1} more are lit.` : ""}`;
    }
    const rejected = view.rejected.find(([name]) => matches(name));
    if (rejected) return `${rejected[0]} is rejected. ${rejected[3]}`;
  }
  return "No such job.";
}

function legend(view) {
  const key = (text, className, colour = "") => {
    const swatch = el("i", { class: className });
    swatch.style.background = colour;
    return el("span", {}, swatch, text);
  };
  const some = (hours) => Object.values(hours).some((stretches) => stretches.length);
  return [
    ...Object.entries(view.families).slice(0, 16).map(([name, colour]) => key(name, null, colour)),
    view.batches.some((batch) => batch.changeover) && key("changeover", "change"),
    some(view.closed) && key("closed", "closed"),
    some(view.unattended) && key("no loading", "unattended"),
    view.columns.includes("Due") && el("span", {}, "▾ due date, red if missed"),
    el("span", {}, "Pick an order to see its load and its way. Drag it to another load, or drag a load by the bar below it."),
  ].filter(Boolean);
}
