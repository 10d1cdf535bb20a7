// The picked load: what it holds, moving it or its orders, and recording what happened to it.

import { $, ask, button, el, labelled, redraw, say, select, table } from "./dom.js";
import { described, save, state, usePlan } from "./state.js";
import { timeInput, toText, toTime } from "./times.js";

const MOST_TARGETS = 60;
let asked = 0;

// Says at once what a change costs, and then makes it.
export async function overrule(change, commit) {
  const number = ++asked, board = described();
  const answer = await ask("/api/change", { board, change }).catch((error) => ({ refusal: error.message }));
  if (number !== asked) return;
  say($("answer"), answer.refusal ?? answer.words);
  $("answer").classList.toggle("refused", Boolean(answer.refusal));
  if (!commit || answer.refusal) return;
  const { plan, pins } = await ask("/api/change", { board, change, commit });
  state.board.shop.pins = pins;
  await usePlan(plan);
  $("answer").append(" It is pinned now; Undo takes it back.");
}

export function showLoad(index) {
  const { view, board } = state, batch = view.batches[index];
  const begun = batch.kept || index in board.facts || (board.now && batch.start < toTime(view, board.now));
  redraw($("load"), el("h3", {}, batch.title), el("p", { class: "hint" }, batch.about),
    table(view.columns, batch.jobs.map((job) => job.cells)),
    el("div", { class: "panels" }, !begun && moving(view, batch, index), recording(view, batch, index)));
}

function moving(view, batch, index) {
  const machine = select({ "data-key": "machine" }, view.machines, batch.machine);
  const start = timeInput(view.start_date, toText(view, batch.start), { "data-key": "start" });
  const job = select({ "data-key": "job" }, batch.jobs.map((own, at) => [String(at), own.cells[0]]));
  const distance = ([other]) => Math.abs(other.start - batch.start) + (other.colour === batch.colour ? 0 : view.end);
  const near = view.batches.map((other, at) => [other, at]).filter(([other, at]) => at !== index && !other.kept).sort((a, b) => distance(a) - distance(b));
  const into = select({ "data-key": "into" }, [...near.slice(0, MOST_TARGETS).map(([other, at]) => [String(at), other.title]), ["own", "a load of its own, there and then"]]);
  const place = () => ({ batch: index, machine: machine.value, start: start.value });
  const order = () => {
    const { id, step } = batch.jobs[job.value];
    return { ...(into.value === "own" ? place() : { batch: index, into: Number(into.value) }), job: id, step };
  };
  machine.onchange = start.onchange = () => start.value && overrule(place(), false);
  into.onchange = () => overrule(order(), false);
  return el("fieldset", {}, el("legend", {}, "Overrule the plan"),
    el("div", { class: "fields" }, labelled("On machine", machine), labelled("From", start), button("Pin the load there", () => overrule(place(), true))),
    el("div", { class: "fields" }, labelled("Order to move", job), labelled("Into", into), button("Move the order", () => overrule(order(), true))));
}

function recording(view, batch, index) {
  const { board } = state, facts = board.facts[index];
  const at = timeInput(view.start_date, board.now || toText(view, batch.start), { "data-key": "at" });
  // What has happened is in the past, so it moves "Now" on; an estimate does not.
  const record = (text, fact, happened = true) => button(text, () => {
    if (!at.value) throw new Error("Say when, under “At”.");
    board.facts[index] = fact(at.value);
    if (happened && !(board.now && toTime(view, board.now) > toTime(view, at.value))) board.now = at.value;
    return save();
  });
  const started = { actual_start: facts?.actual_start };
  const words = facts && Object.entries({ started: facts.actual_start, "ends": facts.actual_end, "is": facts.state })
    .filter(([, text]) => text).map((pair) => pair.join(" ").replace("T", " ")).join(", ");
  return el("fieldset", {}, el("legend", {}, "Record what happened"),
    el("div", { class: "fields" }, labelled("At", at)),
    el("div", { class: "buttons" },
      record("Started", (time) => ({ actual_start: time })),
      record("Finished", (time) => ({ ...started, actual_end: time })),
      record("Running late, until then", (time) => ({ ...started, actual_end: time }), false),
      record("Aborted", (time) => ({ ...started, actual_end: time, state: "aborted" })),
      !batch.state && record("Has not started", () => ({ state: "waiting" }))),
    facts && el("p", {}, `Recorded: it ${words}. Re-plan to take that in. `, button("Clear", () => { delete board.facts[index]; return save(); }, { class: "quiet" })));
}

export function showDowntime() {
  const { view, board } = state;
  const machine = select({}, board.shop.machines.map(({ name }) => [name, name]));
  const [since, until] = [board.now, ""].map((value) => timeInput(view.start_date, value));
  redraw($("downtime-form"), labelled("Machine that is down", machine), labelled("Down since", since), labelled("Back at", until),
    button("Close it for that time", () => {
      if (!since.value || !until.value) throw new Error("Say since when it is down, and when it will be back.");
      const own = board.shop.machines.find(({ name }) => name === machine.value);
      own.closed = [...[own.closed ?? board.shop.groups?.[own.group]?.closed ?? []].flat(), [since.value, until.value].map((text) => text.replace("T", " "))];
      return save();
    }));
}
