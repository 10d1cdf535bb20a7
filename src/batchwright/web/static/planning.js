// Step 4: making a plan. If one is in use, the new one is proposed before it replaces it.

import { $, ask, button, el, guarded, labelled, onFile, redraw, request, say, select, table } from "./dom.js";
import { described, isStale, save, state, usePlan } from "./state.js";
import { timeInput, wallClock } from "./times.js";

const MANNERS = {
  steady: "only for a clear gain", firm: "only if it must", free: "whenever that is cheaper", afresh: "forget the plan, and start afresh",
};
const MOST_ROWS = 100;
let running, keepFile, manner = "steady";

export function showPlanning() {
  const { board, view, read } = state;
  const dated = read?.columns ? read.columns.some((column) => column.unit === "dates") || board.shop.start : view?.start_date;
  const setNow = guarded((now) => { board.now = now; return save(); });
  $("plan").textContent = view ? "Re-plan" : "Plan";
  redraw($("replanning"),
    labelled("Now", timeInput(dated, board.now, { "data-key": "now", onchange: ({ target }) => setNow(target.value) })),
    dated && button("It is this minute", () => setNow(wallClock())),
    (view || keepFile) && labelled("Move a planned order", select({ "data-key": "manner", onchange: ({ target }) => { manner = target.value; } }, Object.entries(MANNERS), manner)),
    keepFile ? button(`Do not go on from ${keepFile.name}`, () => { keepFile = null; showPlanning(); })
      : el("label", { class: "button" }, "Go on from a saved plan", onFile(el("input", { type: "file" }), (file) => { keepFile = file; showPlanning(); })),
    el("p", { class: "hint across" }, "Loads that start before “Now” stay as they are, and nothing new starts before it."));
}

async function* reports(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let part; !(part = await reader.read()).done;) {
    const lines = (rest + part.value).split("\n");
    rest = lines.pop();
    yield* lines.map((line) => JSON.parse(line));
  }
}

function busy(is) {
  $("plan").disabled = $("improve").disabled = is;
  $("stop").hidden = $("bar").hidden = !is;
}

async function plan(wish) {
  const run = (running = {}), seconds = Number($("seconds").value) || 10;
  busy(true);
  $("stop").focus();
  $("bar").removeAttribute("value");
  $("proposal").hidden = $("run-error").hidden = true;
  $("run-notices").replaceChildren();
  $("live").textContent = "Starting the solver…";
  try {
    await save("form");
    if (state.read.needs_capacity) throw new Error("Give each machine a capacity, or its most orders at once, in step 3.");
    if (!$("questions").hidden) throw new Error("First answer the questions in step 2.");
    const board = described(), basis = JSON.stringify(board);
    for await (const report of reports(await request("/api/runs", { board, manner, keep_file: keepFile?.id, time_limit: seconds, ...wish }))) {
      Object.assign(run, report);
      if (report.error) throw new Error(report.error);
      if (report.notice?.startsWith("Compiling")) $("live").textContent = `${report.notice} It takes about half a minute.`;
      else if (report.notice) $("run-notices").append(el("li", {}, report.notice));
      if ("elapsed" in report) {
        $("bar").value = report.elapsed / seconds;
        $("live").textContent = report.cost ? `Best cost so far ${report.cost}, proven gap ${report.gap}` : "No plan yet…";
      }
    }
    if (!run.plan) throw new Error("The connection to batchwright was lost.");
    [keepFile, $("live").textContent] = [null, ""];
    await (run.differences ? propose(run, basis) : adopt(run.plan));
  } catch (error) {
    $("live").textContent = "";
    say($("run-error"), error.message);
  } finally {
    busy(false);
    if (!run.plan) $("plan").focus();
  }
}

async function adopt(id) {
  $("proposal").hidden = true;
  await usePlan(id);
  $("result-title").focus({ preventScroll: true });
  $("result").scrollIntoView();
}

async function propose(run, basis) {
  const { moved, headline } = await ask(`/api/plans/${run.plan}/view`, undefined, "GET"), { words, figures, reprint } = run.differences;
  const use = () => (basis === JSON.stringify(described()) || confirm("The board has changed since this plan was begun. Use it all the same?")) && adopt(run.plan);
  $("proposal").replaceChildren(el("div", {}, el("h3", {}, "A new plan"),
    el("p", {}, words, headline.Moved && ` It moves ${headline.Moved}.`),
    table(["", "In use", "New"], figures),
    el("h3", {}, `Sheets to print again (${reprint.length})`), el("p", {}, reprint.slice(0, MOST_ROWS).join("; ") || "None."),
    moved.length > 0 && el("details", {}, el("summary", {}, `Orders whose times or machines change (${moved.length})`), table(["Job", "From", "To"], moved.slice(0, MOST_ROWS))),
    el("div", { class: "buttons" }, button("Use the new plan", use, { class: "primary" }), button("Keep the plan in use", () => { $("proposal").hidden = true; }))));
  $("proposal").hidden = false;
  $("proposal").focus();
}

async function showCompiling() {
  const { compiled } = await ask("/api/ready", undefined, "GET").catch(() => ({ compiled: 1 }));
  say($("compiling"), compiled < 1 && `Preparing the solver, ${Math.round(100 * compiled)}% done. You can plan already.`);
  if (compiled < 1) setTimeout(showCompiling, 1000);
}

$("plan").onclick = () => plan({});
$("improve").onclick = () => plan({ manner: "free", improve: !isStale(), seed: 1 + Math.floor(1000 * Math.random()) });
$("stop").onclick = guarded(() => running?.id && ask(`/api/runs/${running.id}/stop`));
setTimeout(showCompiling, 1000);
