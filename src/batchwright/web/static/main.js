// Step 1, and what ties the parts of the page together.

import { $, ask, button, el, guarded, onFile, redraw, saveAs, upload } from "./dom.js";
import { READING_KEYS, readList } from "./list.js";
import { showPlanning } from "./planning.js";
import { showResult } from "./result.js";
import { showShop, showShopError } from "./shop.js";
import { described, load, onChange, save, state, undo, withMachines } from "./state.js";

onChange(async (what) => {
  const { board } = state;
  if (what === "all") {
    showShop();
    redraw($("side-tables"), sideTable("routes", "routing table"), sideTable("recipes", "recipe table"));
  }
  $("reading").hidden = $("planning").hidden = !board.file;
  $("shop").hidden = !board.file && !board.shop.machines[0].capacity;
  await Promise.all([showResult(), board.file && readList()]);
  showShopError(state.read?.raw_error);
  showPlanning();
});

function sideTable(key, name) {
  const use = (file) => { state.board[key] = file; return save(); };
  return state.board[key]
    ? button(`Remove ${state.board[key].name}`, () => use(null))
    : el("label", { class: "button" }, `Choose a ${name}`, onFile(el("input", { type: "file" }), use));
}

// Yesterday's choices of columns are tried on today's list, and dropped if they do not suit it.
async function useFile(file) {
  const { board } = state;
  Object.assign(board, { file, edits: [] });
  for (const key of ["skip_rows", "keep_rows", "encoding"]) delete board.shop[key];
  for (const keys of [["sheet"], READING_KEYS]) {
    const { raw_error: error } = await ask("/api/read", { board: described() });
    if (/--(column|where): |unknown sheet|--sheet is for|is no sheet/.test(error)) for (const key of keys) delete board.shop[key];
  }
  await save();
}

const mayReplace = () => !(state.board.plan || state.board.shop.machines.some((m) => m.capacity || m.max_jobs))
  || confirm("This replaces your shop and the plan in use. Undo brings them back. Go on?");

async function startFrom(parts) {
  state.board = { edits: [], added: [], facts: {}, ...parts, shop: withMachines(parts.shop) };
  await save();
}

const pasted = (name) => upload(new File([$("paste").value], name));
onFile($("file"), useFile);
$("use-paste").onclick = guarded(async () => useFile(await pasted("pasted.tsv")));
$("use-paste-routes").onclick = guarded(async () => { state.board.routes = await pasted("routes.tsv"); await save(); });
$("example").onclick = guarded(async () => mayReplace() && startFrom(await ask("/api/example", {})));
$("example-plant").onclick = guarded(async () => mayReplace() && startFrom(await ask("/api/example", { routes: true })));
$("clear-shop").onclick = guarded(() => mayReplace() && startFrom({ file: state.board.file, shop: {} }));
$("undo").onclick = guarded(undo);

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
  state.board.shop = withMachines(opened.shop);
  await save();
  if (opened.notice) $("shop-form").prepend(el("p", { class: "error" }, opened.notice));
});
$("save-shop").onclick = guarded(async () => {
  saveAs("shop.toml", new Blob([(await ask("/api/shop/file", { board: described() })).text]));
});

history.replaceState(null, "", "/");
await guarded(load)();
if (state.view) $("result").scrollIntoView();
document.body.dataset.ready = "yes";
