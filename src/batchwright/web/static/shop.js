// Step 3: a form over the shop file. Values stay as typed; the library reads them.

import { $, el, onFile, redraw, select } from "./dom.js";

const unfolded = new Set();
const lines = (text) => text.split("\n").map((line) => line.trim()).filter(Boolean);
const HOURS = {
  show: (spans) => [spans].flat().map((span) => (Array.isArray(span) ? span.join(" to ") : span)).join("\n"),
  read: (text) => lines(text).map((line) => (/^[\d.,]+ to [\d.,]+$|\d{4}.* to /.test(line) ? line.split(" to ") : line)),
  tag: "textarea",
};
const LIMITS = {
  show: (limits) => Object.entries(limits).map(([name, most]) => `${name} = ${most}`).join("; "),
  read: (text) => Object.fromEntries(text.split(";").filter((p) => p.trim()).map((pair) => {
    const [name, most = "?"] = pair.split("=");
    return [name.trim(), most.trim()];
  })),
};
const NAMES = { show: (names) => [names].flat().join(", "), read: (text) => text };

export function withMachines(shop) {
  if (!Array.isArray(shop.machines) || !shop.machines.length) shop.machines = [{ name: "1", capacity: shop.capacity }];
  delete shop.capacity;
  return shop;
}

// The shop without what was left blank.
export function stated(value) {
  if (Array.isArray(value)) return value.map(stated).filter((item) => item !== undefined);
  if (value === null || typeof value !== "object") return value === "" || value === false || value === null ? undefined : value;
  const empty = (item) => item === undefined || (Array.isArray(item) && !item.length);
  const entries = Object.entries(value).map(([key, item]) => [key, stated(item)]).filter(([key, item]) => key && !empty(item));
  return entries.length ? Object.fromEntries(entries) : undefined;
}

export function showShop(state, changed) {
  const { shop } = state;
  const again = () => { showShop(state, changed); changed(); };
  const field = (owner, key, label, placeholder, form = {}) => {
    const text = owner[key] == null ? "" : (form.show ?? String)(owner[key]);
    const oninput = ({ target }) => { owner[key] = (form.read ?? String)(target.value.trim()); changed(); };
    return el("label", {}, label, form.tag ? el(form.tag, { placeholder, oninput, rows: 2 }, text) : el("input", { value: text, placeholder, oninput }));
  };
  const fold = (key, title, ...children) => el("details",
    { open: unfolded.has(key), ontoggle: ({ target }) => unfolded[target.open ? "add" : "delete"](key) },
    el("summary", {}, title), ...children);
  const fields = (...children) => el("div", { class: "fields" }, children);
  const button = (text, action, quiet) => el("button", { "data-key": text, class: quiet && "quiet", onclick: () => { action(); again(); } }, text);

  const machine = (m, index) => el("fieldset", {}, el("legend", {}, `Machine ${index + 1}`),
    fields(field(m, "capacity", "Capacity", "in the unit of the sizes"), field(m, "name", "Name"),
      shop.machines.length > 1 && button("Remove", () => shop.machines.splice(index, 1), true)),
    fold(`machine ${index}`, "Hours, limits and running costs",
      fields(field(m, "available", "Available", "Mon 06:00-Sat 14:00", HOURS),
        field(m, "loading", "May be loaded", "Mon-Fri 06:00-22:00", HOURS),
        field(m, "closed", "Closed", "2027-03-03 06:00 to 2027-03-03 14:00", HOURS)),
      fields(field(m, "min_load", "Least load"), field(m, "limits", "Other limits", "ports = 12", LIMITS),
        field(m, "run_cost", "Cost per running hour"), field(m, "batch_cost", "Cost per batch"), field(m, "last_family", "Recipe that ran last"))));

  const recipes = Object.entries(shop.families ?? {});
  const recipe = (pair, index) => {
    const rename = ({ target }) => { pair[0] = target.value.trim(); shop.families = Object.fromEntries(recipes); changed(); };
    return fields(el("label", {}, "Recipe", el("input", { value: pair[0], oninput: rename })),
      field(pair[1], "duration", "Its duration", "3 h 15 min"), field(pair[1], "machines", "Its machines", "all", NAMES),
      field(pair[1], "min_load", "Its least load"), field(pair[1], "max_load", "Its greatest load"),
      button("Remove", () => { shop.families = Object.fromEntries(recipes.filter((_, i) => i !== index)); }, true));
  };
  const changeover = (entry, index) => fields(
    field(entry, "from", "From recipe", "any"), field(entry, "to", "To recipe", "any other"),
    field(entry, "time", "Takes", "45 min"), field(entry, "cost", "Costs"),
    button("Remove", () => shop.changeovers.splice(index, 1), true));
  const units = ["hours", "minutes", "seconds", "days", "weeks"].map((unit) => [unit, unit]);

  redraw($("shop-form"),
    shop.machines.map(machine),
    button("Add a machine", () => shop.machines.push({ name: String(shop.machines.length + 1) })),
    fold("prices", "Prices and due dates", fields(
      field(shop, "time_cost", "Price of an hour in all", "1"), field(shop, "late_cost", "Price of an hour late"),
      field(shop, "late_fee", "Fee for being late"),
      el("label", {}, "No job may be late", el("input", { type: "checkbox", checked: Boolean(shop.on_time),
        onchange: ({ target }) => { shop.on_time = target.checked; changed(); } })))),
    fold("times", "Start, horizon and setup", fields(
      field(shop, "start", "Start", "the first ready date"), field(shop, "horizon", "Everything done by"),
      field(shop, "setup", "Setup for each batch", "30 min"), field(shop, "duration", "Duration where none is given"),
      el("label", {}, "Plain times and prices count", select({ onchange: ({ target }) => { shop.time_unit = target.value; changed(); } }, units, shop.time_unit ?? "hours")))),
    fold("recipes", "Recipes", recipes.map(recipe), el("div", { class: "buttons" },
      button("Add a recipe", () => { (shop.families ??= {})[""] = {}; }),
      state.recipes
        ? button(`Remove ${state.recipes.name}`, () => { state.recipes = null; })
        : el("label", { class: "button" }, "Load a recipe table", onFile(el("input", { type: "file" }), (file) => { state.recipes = file; again(); })))),
    fold("changeovers", "Changeovers", fields(field(shop, "changeover", "Between any two recipes", "45 min")),
      (shop.changeovers ?? []).map(changeover), button("Add a changeover", () => (shop.changeovers ??= []).push({}))));
}
