// Step 2: the list as it was read, and every choice that changes the reading.

import { $, el, redraw, say, select } from "./dom.js";

const FIELDS = {
  id: "job name", duration: "duration", size: "size", quantity: "quantity", release: "ready at",
  due: "due at", family: "recipe or family", penalty: "price of rejecting", late_cost: "price per time late",
  late_fee: "fee for being late", max_duration: "longest duration", machines: "allowed machines",
};
const SPANS = ["seconds", "minutes", "hours", "days", "weeks", "h:mm", "mm:ss", "hh.mm", "hhmm"];
const MOMENTS = [...SPANS, "clock", "date", "yymmdd", "unix"];
const UNITS = { duration: SPANS, max_duration: SPANS, release: MOMENTS, due: MOMENTS, size: ["g", "kg", "t", "lb"] };
const ENCODINGS = {
  "utf-8": "UTF-8", cp1252: "Western European", cp1250: "Central European", cp1251: "Cyrillic",
  cp1253: "Greek", cp1254: "Turkish", gb18030: "Simplified Chinese (GBK)", big5: "Traditional Chinese",
  cp932: "Japanese (Shift-JIS)", cp949: "Korean", mac_roman: "Mac", cp850: "DOS",
};
export const READING_KEYS = [
  "columns", "ignore_columns", "units", "sheet", "date_order", "decimal", "encoding", "recipes", "skip_rows", "skip_hidden",
];

export function showList(state, read, changed) {
  const { shop } = state;
  $("totals").textContent = [state.file.name, read.sheet && `sheet ${read.sheet}`, read.totals].filter(Boolean).join(" · ");
  say($("read-error"), read.error);
  if (read.error) $("read-error").append(el("p", { class: "hint" }, "Answer with the choices below or in your shop, or type over a marked cell."));
  redraw($("notices"), read.notices.map((text) => el("li", {}, text)));
  redraw($("cells"), read.columns && el("table", {},
    el("thead", {}, el("tr", {}, el("th", { scope: "col" }, "Row"), read.columns.map((c, i) => header(shop, read, i, changed)))),
    el("tbody", {}, read.rows.map((row) => line(state, read, row, changed))),
    read.count > read.rows.length && el("caption", { class: "hint" }, `The first rows of ${read.count}, and those that need a look`)));

  const choice = (key, label, options) => el("label", {}, label, select(
    { "data-key": key, onchange: ({ target }) => {
      shop[key] = key === "skip_hidden" ? Boolean(target.value) : target.value;
      if (key === "sheet") [state.edits, shop.skip_rows] = [[], []];
      changed();
    } },
    Object.entries(options), shop[key] ? String(shop[key]) : ""));
  const sheets = Object.fromEntries(read.sheets.map((name) => [name, name]));
  redraw($("choices"),
    read.sheets.length > 1 && choice("sheet", "Sheet with the jobs", { "": "find it", ...sheets }),
    read.sheets.length > 1 && choice("recipes", "Sheet with recipes", { "": "none", ...sheets }),
    read.sheets.length > 0 && choice("skip_hidden", "Hidden rows", { "": "plan them", true: "leave them out" }),
    choice("date_order", "03/04/2027 is", { "": "as other dates show", dmy: "3 April", mdy: "March 4" }),
    choice("decimal", "1,250 is", { "": "as other numbers show", point: "1250", comma: "1.25" }),
    !read.sheets.length && choice("encoding", "Encoding", { "": "find it", ...ENCODINGS }));
  if (/--(sheet|date-order|decimal|encoding|skip-hidden|recipes)/.test([read.error, ...read.notices].join())) $("reading-choices").open = true;
}

function header(shop, read, position, changed) {
  const column = read.columns[position], name = column.text || "(no header)";
  const fields = { ...FIELDS };
  for (const machine of shop.machines ?? []) {
    if (shop.machines.length > 1) fields[`durations.${machine.name}`] = `duration on ${machine.name}`;
    for (const limit of Object.keys(machine.limits ?? {})) fields[`uses.${limit}`] = `use of ${limit}`;
  }
  if (column.field) fields[column.field] ??= column.field;
  const assign = ({ target }) => {
    const others = (field) => read.columns.filter((c) => c !== column && c.field === field).map((c) => c.text);
    shop.columns ??= {};
    if (column.field) shop.columns[column.field] = others(column.field).join("+");
    shop.ignore_columns = (shop.ignore_columns ?? []).filter((text) => text !== column.text);
    if (target.value === "") shop.ignore_columns.push(column.text);
    else shop.columns[target.value] = [...(target.value === "family" ? others("family") : []), column.text].join("+");
    changed();
  };
  const options = [...(column.asked ? [["?", "please choose"]] : []), ["", "not used"], ...Object.entries(fields)];
  const units = UNITS[column.field.startsWith("durations.") ? "duration" : column.field];
  const setUnit = ({ target }) => { (shop.units ??= {})[column.field] = target.value; changed(); };
  return el("th", { scope: "col", class: column.asked ? "asked" : !column.field && "unused" }, name,
    select({ "aria-label": `Meaning of ${name}`, "data-key": `field ${position}`, disabled: !column.text, onchange: assign },
      options, column.asked ? "?" : column.field),
    units && select({ "aria-label": `Unit of ${name}`, "data-key": `unit ${position}`, onchange: setUnit },
      [["", column.unit || "no unit"], ...units.map((unit) => [unit, `read as ${unit}`])], shop.units?.[column.field]));
}

function line(state, read, row, changed) {
  const skipped = (state.shop.skip_rows ?? []).includes(row.number);
  const toggle = () => {
    const rest = (state.shop.skip_rows ?? []).filter((number) => number !== row.number);
    state.shop.skip_rows = skipped ? rest : [...rest, row.number];
    changed();
  };
  const cell = (text, position) => {
    const fault = row.faults[position], column = read.columns[position];
    const same = ([number, at]) => number === row.number && at === position;
    if (!fault && !state.edits.some(same)) return el("td", { class: !column.field && "unused" }, text);
    const mend = ({ target }) => {
      state.edits = [...state.edits.filter((edit) => !same(edit)), [row.number, position, target.value]];
      changed();
    };
    return el("td", { class: fault && "bad" },
      el("input", { value: text, "aria-label": `Row ${row.number}, ${column.text}`, "aria-invalid": String(Boolean(fault)),
        "data-key": `cell ${row.number} ${position}`, onchange: mend }),
      fault && el("small", {}, fault));
  };
  return el("tr", { class: row.left_out && "left-out" },
    el("th", { scope: "row" },
      el("input", { type: "checkbox", checked: !row.left_out, disabled: Boolean(row.left_out) && !skipped,
        "aria-label": `Plan row ${row.number}`, "data-key": `row ${row.number}`, onchange: toggle }),
      ` ${row.number} `, row.left_out && el("small", {}, row.left_out)),
    row.cells.map(cell));
}
