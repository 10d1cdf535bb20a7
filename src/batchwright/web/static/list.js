// Step 2: the list as it was read, and every choice that changes the reading.

import { $, ask, button, el, guarded, labelled, redraw, say, select, table } from "./dom.js";
import { editOrder } from "./order.js";
import { described, save, state, typed } from "./state.js";

const OF_STEPS = {
  route: "part or route", sequence: "step number", step: "step name", duration: "duration", setup: "own setup time",
  run_time: "time per piece", machines: "machines or work centre", family: "recipe or family", size: "size",
  max_duration: "longest duration", min_wait: "least wait before", max_wait: "longest wait before",
};
const FIELDS = {
  id: "job name", quantity: "quantity", release: "ready at", due: "due at", penalty: "price of rejecting",
  late_cost: "price per time late", late_fee: "fee for being late", priority: "priority", next_step: "next step", ...OF_STEPS,
};
const SPANS = ["seconds", "minutes", "hours", "days", "weeks", "h:mm", "mm:ss", "hh.mm", "hhmm"];
const MOMENTS = [...SPANS, "clock", "date", "yymmdd", "unix"];
const UNITS = { release: MOMENTS, due: MOMENTS, size: ["g", "kg", "t", "lb"] };
for (const field of ["duration", "durations", "max_duration", "setup", "run_time", "min_wait", "max_wait", "steps"]) UNITS[field] = SPANS;
const ENCODINGS = {
  "utf-8": "UTF-8", cp1252: "Western European", cp1250: "Central European", cp1251: "Cyrillic",
  cp1253: "Greek", cp1254: "Turkish", gb18030: "Simplified Chinese (GBK)", big5: "Traditional Chinese",
  cp932: "Japanese (Shift-JIS)", cp949: "Korean", mac_roman: "Mac", cp850: "DOS",
};
export const READING_KEYS = [
  "columns", "ignore_columns", "units", "sheet", "date_order", "decimal", "encoding", "recipes", "routes", "where", "skip_hidden",
  "keep_hidden",
];
let readings = 0;

export async function readList() {
  const number = ++readings;
  $("reading").setAttribute("aria-busy", "true");
  const read = await ask("/api/read", { board: described(), find: $("find-rows").value.trim() });
  if (number !== readings) return;
  state.read = read;
  showList(read);
  $("reading").setAttribute("aria-busy", "false");
}

$("find-rows").oninput = guarded(readList);
$("new-order").onclick = () => editOrder(null);

function showList(read) {
  const { file } = state.board;
  $("totals").textContent = [file.name, read.sheet && `sheet ${read.sheet}`, read.totals, read.check].filter(Boolean).join(" · ");
  say($("read-error"), read.error);
  if (read.error) $("read-error").append(el("p", { class: "hint" }, "Answer with the choices below or in your shop, or type over a marked cell."));
  redraw($("notices"), read.notices.map((text) => el("li", {}, text)));
  $("new-order").hidden = !read.columns;
  redraw($("cells"), read.columns && el("table", {},
    el("thead", {}, el("tr", {}, el("th", { scope: "col" }, "Row"), read.columns.map((c) => header(read.columns, c, FIELDS, "")))),
    el("tbody", {}, read.rows.map((row) => line(read, row))),
    read.count > read.rows.length && el("caption", { class: "hint" }, `Some of ${read.count} rows, with those that need a look`)));
  const changes = Object.entries(read.changes ?? {}).filter(([, names]) => names.length);
  redraw($("changes"), changes.length > 0 && [el("h3", {}, "Since the plan in use"), ...changes.map(([kind, names]) =>
    el("p", {}, el("b", {}, `${names.length} ${kind}: `), names.slice(0, 40).join(", "), names.length > 40 && ", …"))]);
  const { routing_columns: columns = [], routes = [] } = read;
  redraw($("routes"), columns.length + routes.length > 0 && [el("h3", {}, "The routes, as they were read"),
    columns.length > 0 && el("div", { class: "scroll cells" }, el("table", {}, el("thead", {}, el("tr", {}, columns.map((c) => header(columns, c, OF_STEPS, " in the routes")))))),
    routes.length > 0 && el("div", { class: "routes" }, table(["Orders", "Steps"], routes))]);
  showQuestions(read.questions);
  showChoices(read);
}

function showQuestions(questions) {
  const { shop } = state.board;
  const answer = (settings) => () => {
    for (const [key, value] of Object.entries(settings)) {
      if (Array.isArray(value)) shop[key] = [...new Set([...[shop[key] ?? []].flat(), ...value])];
      else shop[key] = typeof value === "object" ? { ...shop[key], ...value } : value;
    }
    return save("form");
  };
  $("questions").hidden = !questions.length;
  redraw($("questions"), questions.flatMap(({ text, choices }) => [el("p", {}, text),
    el("div", { class: "buttons" }, choices.map(([words, settings]) => button(words[0].toUpperCase() + words.slice(1), answer(settings))))]));
}

function showChoices(read) {
  const { shop } = state.board;
  const choice = (key, label, options) => labelled(label, select(
    { "data-key": key, onchange: ({ target }) => {
      if (key === "hidden") for (const way of ["keep", "skip"]) shop[`${way}_hidden`] = target.value === way;
      else shop[key] = target.value;
      if (key === "sheet") [state.board.edits, shop.skip_rows, shop.keep_rows] = [[], [], []];
      typed();
    } },
    Object.entries(options), key === "hidden" ? ["keep", "skip"].find((way) => shop[`${way}_hidden`]) ?? "" : String(shop[key] || "")));
  const text = (key, label, placeholder, read) => labelled(label, el("input", {
    "data-key": key, placeholder, value: [shop[key] ?? []].flat().join("; "), onchange: ({ target }) => { shop[key] = read(target.value); typed(); } }));
  const sheets = Object.fromEntries(read.sheets.map((name) => [name, name]));
  redraw($("choices"),
    read.sheets.length > 1 && [choice("sheet", "Sheet with the jobs", { "": "find it", ...sheets }),
      choice("recipes", "Sheet with recipes", { "": "find it", none: "none", ...sheets }), choice("routes", "Sheet with routes", { "": "find it", none: "none", ...sheets })],
    read.sheets.length > 0 && choice("hidden", "Hidden rows", { "": "ask", keep: "plan them", skip: "leave them out" }),
    text("where", "Plan only rows with", "Status=Open,Firm; Hold!=Yes", (value) => value.split(";").map((part) => part.trim().replace(/^"(.*)"$/, "$1"))),
    text("lot_size", "Most pieces in a lot", "all that fit", (value) => Number(value) || value),
    choice("date_order", "03/04/2027 is", { "": "as other dates show", dmy: "3 April", mdy: "March 4" }),
    choice("decimal", "1,250 is", { "": "as other numbers show", point: "1250", comma: "1.25" }),
    !read.sheets.length && choice("encoding", "Encoding", { "": "find it", ...ENCODINGS }));
  if (/--(sheet|date-order|decimal|encoding|skip-hidden|recipes|routes|where)/.test([read.raw_error, ...read.raw_notices].join())) $("reading-choices").open = true;
}

function header(columns, column, known, where) {
  const { shop } = state.board, name = (column.text || "(no header)"), fields = { ...known };
  for (const machine of shop.machines) {
    if (shop.machines.length > 1) fields[`durations.${machine.name}`] = `duration on ${machine.name}`;
    if (shop.machines.length > 1 && !where) fields[`steps.${machine.group || machine.name}`] = `a step at ${machine.group || machine.name}`;
    for (const limit of Object.keys(machine.limits ?? {})) fields[`uses.${limit}`] = `use of ${limit}`;
  }
  for (const tool of Object.keys(shop.tools ?? {})) fields[`holds.${tool}`] = `number of ${tool} held`;
  if (column.field) fields[column.field] ??= column.field;
  const assign = ({ target }) => {
    const others = (field) => columns.filter((c) => c !== column && c.field === field).map((c) => c.text);
    shop.columns ??= {};
    shop.sheet ||= state.read.sheets.length > 1 && state.read.sheet; // or the choice could make another sheet look like the list
    if (column.field) shop.columns[column.field] = others(column.field).join("+");
    shop.ignore_columns = (shop.ignore_columns ?? []).filter((text) => text !== column.text);
    if (target.value === "") shop.ignore_columns.push(column.text);
    else shop.columns[target.value] = [...(target.value === "family" ? others("family") : []), column.text].join("+");
    typed();
  };
  const options = [...(column.asked ? [["?", "please choose"]] : []), ["", "not used"], ...Object.entries(fields)];
  const units = UNITS[column.field.split(".")[0]], key = `${columns.indexOf(column)}${where}`;
  const ofUnits = columns.filter((c) => c.asked && c !== column).map((c) => [c.text, `as in ${c.text}`]);
  const setUnit = ({ target }) => { (shop.units ??= {})[column.field] = target.value; typed(); };
  return el("th", { scope: "col", class: column.asked ? "asked" : !column.field && "unused" }, name,
    select({ "aria-label": `Meaning of ${name}${where}`, "data-key": `field ${key}`, disabled: !column.text, onchange: assign },
      options, column.asked ? "?" : column.field),
    units && select({ "aria-label": `Unit of ${name}${where}`, "data-key": `unit ${key}`, onchange: setUnit },
      [["", column.unit || "no unit"], ...units.map((unit) => [unit, `read as ${unit}`]), ...ofUnits], shop.units?.[column.field]));
}

function line(read, row) {
  const { board } = state, { shop } = board;
  const toggle = () => {
    const [undone, done] = row.left_out ? ["skip_rows", "keep_rows"] : ["keep_rows", "skip_rows"];
    if (shop[undone]?.includes(row.number)) shop[undone] = shop[undone].filter((number) => number !== row.number);
    else (shop[done] ??= []).push(row.number);
    typed();
  };
  const cell = (text, position) => {
    const fault = row.faults[position], column = read.columns[position];
    const same = ([number, at]) => number === row.number && at === position;
    if (row.added || (!fault && !board.edits.some(same))) {
      return el("td", { class: fault ? "bad" : !column.field && "unused" }, text, fault && el("small", {}, fault));
    }
    const mend = ({ target }) => {
      board.edits = [...board.edits.filter((edit) => !same(edit)), [row.number, position, target.value]];
      typed();
    };
    return el("td", { class: fault && "bad" },
      el("input", { value: text, "aria-label": `Row ${row.number}, ${column.text}`, "aria-invalid": String(Boolean(fault)),
        "data-key": `cell ${row.number} ${position}`, onchange: mend }),
      fault && el("small", {}, fault));
  };
  return el("tr", { class: row.left_out && "left-out" },
    el("th", { scope: "row" },
      el("input", { type: "checkbox", checked: !row.left_out, disabled: Boolean(row.added),
        "aria-label": `Plan row ${row.number}`, "data-key": `row ${row.number}`, onchange: toggle }),
      row.added ? " added " : ` ${row.number} `, button("Edit", () => editOrder(row), { class: "quiet", "aria-label": `Edit row ${row.number}` }),
      row.left_out && el("small", {}, row.left_out)),
    row.cells.map(cell));
}
