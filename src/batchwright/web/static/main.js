// The way through the page. Each tab has its own state; only the shop form is remembered.

import { $, ask, el, guarded, onFile, request, saveAs, say, upload } from "./dom.js";
import { READING_KEYS, showList } from "./list.js";
import { showResult } from "./result.js";
import { showShop, stated, withMachines } from "./shop.js";

const state = { file: null, recipes: null, edits: [], shop: withMachines({}), runs: [], running: null };
let readings = 0, typing;

const described = () => ({ file: state.file.id, recipes: state.recipes?.id, edits: state.edits, shop: stated(state.shop) ?? {} });

async function read() {
  const number = ++readings;
  const found = await ask("/api/read", described());
  if (number === readings) {
    showList(state, found, changed);
    for (const id of ["reading", "shop", "planning"]) $(id).hidden = false;
    $("reading").setAttribute("aria-busy", "false");
  }
  return found;
}

function changed() {
  readings++;
  $("reading").setAttribute("aria-busy", "true");
  clearTimeout(typing);
  typing = setTimeout(guarded(async () => {
    await Promise.all([ask("/api/shop", stated(state.shop) ?? {}, "PUT"), state.file && read()]);
  }), 200);
}

function useShop(shop) {
  state.shop = withMachines(shop);
  showShop(state, changed);
}

// Yesterday's choices of columns are tried on today's list, and dropped if they do not suit it.
async function useFile(file) {
  [state.file, state.edits] = [file, []];
  for (const key of ["skip_rows", "encoding"]) delete state.shop[key];
  if (/--column: |unknown sheet|--sheet is for|is no sheet/.test((await read()).error)) {
    for (const key of READING_KEYS) delete state.shop[key];
    await read();
  }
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

async function plan(wish) {
  const run = { request: wish, name: `Run ${state.runs.length + 1}` };
  const busy = (is) => {
    $("plan").disabled = $("improve").disabled = is;
    $("stop").hidden = $("bar").hidden = !is;
    state.running = is ? run : null;
  };
  busy(true);
  $("stop").focus();
  $("bar").removeAttribute("value");
  say($("run-error"), "");
  $("live").textContent = "Starting the solver…";
  try {
    for await (const report of reports(await request("/api/runs", wish))) {
      Object.assign(run, report);
      if (report.error) throw new Error(report.error);
      if (report.notice) $("live").textContent = `${report.notice} It takes about half a minute.`;
      if ("elapsed" in report) {
        $("bar").value = report.elapsed / wish.time_limit;
        $("live").textContent = report.cost ? `Best cost so far ${report.cost}, proven gap ${report.gap}` : "No plan yet…";
      }
    }
    if (!run.plan) throw new Error("The connection to batchwright was lost.");
    showResult(run, state.runs.at(-1));
    state.runs.push(run);
    $("keep").append(el("option", { value: `keep_run ${run.id}` }, `${run.name}, cost ${run.plan.headline.Cost.split(":")[0]}`));
    $("live").textContent = "Done. Change anything and plan again to compare.";
    $("result-title").focus({ preventScroll: true });
    $("result").scrollIntoView();
  } catch (error) {
    $("live").textContent = "";
    say($("run-error"), error.message);
  } finally {
    busy(false);
    if (!run.plan) $("plan").focus();
  }
}

const seconds = () => Number($("seconds").value) || 10;

$("plan").onclick = () => {
  const [kind, id] = $("keep").value.split(" ");
  if (state.shop.machines.some((machine) => !machine.capacity)) return say($("run-error"), "Give each machine a capacity in step 3.");
  if (id && !$("now").value.trim()) return say($("run-error"), "Say under “Now” up to when the earlier plan has been carried out.");
  return plan({ ...described(), time_limit: seconds(), now: $("now").value.trim(), ...(id && { [kind]: id }) });
};
$("improve").onclick = () => {
  const last = state.runs.at(-1);
  plan({ ...last.request, improve: last.id, seed: state.runs.length, time_limit: seconds() });
};
$("stop").onclick = guarded(() => state.running?.id && ask(`/api/runs/${state.running.id}/stop`));
$("keep").append(el("option", { value: "" }, "none"));
onFile($("keep-file"), (file) => $("keep").append(el("option", { value: `keep_file ${file.id}`, selected: true }, file.name)));

onFile($("file"), useFile);
$("use-paste").onclick = guarded(async () => useFile(await upload(new File([$("paste").value], "pasted.tsv"))));
$("example").onclick = guarded(async () => {
  const example = await ask("/api/example");
  state.recipes = null;
  useShop(example.shop);
  await useFile(example.file);
});
document.addEventListener("dragover", (event) => { event.preventDefault(); $("drop").classList.add("over"); });
document.addEventListener("dragleave", () => $("drop").classList.remove("over"));
document.addEventListener("drop", guarded(async (event) => {
  const [file] = event.dataTransfer.files;
  $("drop").classList.remove("over");
  if (!file) return;
  event.preventDefault();
  await useFile(await upload(file));
}));

onFile($("shop-file"), async (file) => {
  const opened = await ask("/api/shop/open", { file: file.id });
  useShop(opened.shop);
  changed();
  if (opened.notice) $("shop-form").prepend(el("p", { class: "error" }, opened.notice));
});
$("save-shop").onclick = guarded(async () => {
  saveAs("shop.toml", new Blob([(await ask("/api/shop/file", { shop: stated(state.shop) ?? {} })).text]));
});
$("clear-shop").onclick = () => { state.recipes = null; useShop({}); changed(); };

history.replaceState(null, "", "/");
await guarded(async () => {
  const saved = await ask("/api/shop", undefined, "GET");
  if (!state.file) useShop(saved);
  $("shop").hidden &&= !saved.machines?.[0]?.capacity;
})();
document.body.dataset.ready = "yes";
