// Step 3: a form over the shop file. Values stay as typed; the library reads them.

import { $, button, el, labelled, redraw, select } from "./dom.js";
import { save, state, typed } from "./state.js";

const unfolded = new Set();
const lines = (text) => text.split("\n").map((line) => line.trim()).filter(Boolean);
const HOURS = {
  show: (spans) => [spans].flat().map((span) => (Array.isArray(span) ? span.join(" to ") : span)).join("\n"),
  read: (text) => lines(text).map((line) => (/^[\d.,]+ to [\d.,]+$/.test(line) ? line.split(" to ") : line)),
  tag: "textarea",
};
const AMOUNTS = {
  show: (limits) => Object.entries(limits).map(([name, most]) => `${name} = ${most}`).join("; "),
  read: (text) => Object.fromEntries(text.split(/;|,(?=[^,;=]*=)/).filter((p) => p.trim()).map((pair) => {
    const [name, most = "?"] = pair.split("=");
    return [name.trim(), most.trim()];
  })),
};
const NAMES = { show: (names) => [names].flat().join(", "), read: (text) => text.split(",").map((name) => name.trim()) };

const fields = (...children) => el("div", { class: "fields" }, children);
const fold = (key, title, ...children) => el("details",
  { open: unfolded.has(key), ontoggle: ({ target }) => unfolded[target.open ? "add" : "delete"](key) },
  el("summary", {}, title), ...children);
const reshaping = (text, action, quiet) => button(text, () => { action(); return save(); }, { class: quiet && "quiet" });

// `place` gives the words by which an error names the field.
const fieldsOf = (owner, place = (key) => key) => (key, label, placeholder, form = {}) => {
  const text = owner[key] == null ? "" : (form.show ?? String)(owner[key]);
  const oninput = ({ target }) => { owner[key] = (form.read ?? String)(target.value.trim()); typed(); };
  const control = form.tag ? el(form.tag, { placeholder, oninput, rows: 2 }, text) : el("input", { value: text, placeholder, oninput });
  return Object.assign(labelled(label, control), { place: () => place(key) });
};

// The error stands under its own field too.
export function showShopError(error) {
  for (const old of $("shop-form").querySelectorAll(".field-error")) old.remove();
  for (const label of $("shop-form").querySelectorAll("label")) {
    const place = label.place?.(), at = place && error ? ` ${error}`.search(new RegExp(` ${place.replace(/[^\w ']/g, "\\$&")}(:|,| must| is)`)) : -1;
    label.classList.toggle("bad", at >= 0);
    if (at < 0) continue;
    label.append(el("small", { class: "field-error" }, error.slice(at + place.length).split("\n")[0].replace(/^[:,]? /, "")));
    for (let part = label.closest("details"); part; part = part.parentElement.closest("details")) part.open = true;
  }
}

const rules = (field) => [
  fields(field("available", "Available", "Mon 06:00-Sat 14:00", HOURS), field("loading", "May be loaded", "Mon-Fri 06:00-22:00", HOURS),
    field("closed", "Closed", "2027-03-03 06:00 to 14:00", HOURS)),
  fields(field("max_jobs", "Most orders at once", "1 for an ordinary machine"), field("setup", "Its own setup", "30 min"),
    field("min_load", "Least load"), field("limits", "Other limits", "ports = 12", AMOUNTS),
    field("run_cost", "Cost per running hour"), field("batch_cost", "Cost per batch"), field("last_family", "Recipe that ran last"))];

function machine(shop, own, index) {
  const field = fieldsOf(own, (key) => `${key} of machine '${own.name}'`);
  return el("fieldset", {}, el("legend", {}, `Machine ${index + 1}`),
    fields(field("capacity", "Capacity", "in the unit of the sizes"), field("name", "Name"), field("group", "Work centre", "its own"),
      shop.machines.length > 1 && reshaping("Remove", () => shop.machines.splice(index, 1), true)),
    fold(`machine ${index}`, "Hours, limits and running costs", rules(field)));
}

// A table of the shop file whose entries have names, such as [families.NAME].
function named(shop, key, kind, noun, body) {
  const entries = Object.entries(shop[key] ?? {});
  const entry = (pair, index) => {
    const rename = ({ target }) => { pair[0] = target.value.trim(); shop[key] = Object.fromEntries(entries); typed(); };
    const owner = () => (kind === "machine" ? shop.machines.find((m) => m.group === pair[0])?.name : pair[0]);
    return el("fieldset", {}, fields(labelled(noun[0].toUpperCase() + noun.slice(1), el("input", { value: pair[0], oninput: rename })),
      reshaping("Remove", () => { shop[key] = Object.fromEntries(entries.filter((_, i) => i !== index)); }, true)),
    body(fieldsOf(pair[1], (field) => `${field} of ${kind} '${owner()}'`)));
  };
  return [entries.map(entry), reshaping(`Add a ${noun}`, () => { (shop[key] ??= {})[""] = {}; })];
}

function changeover(shop, entry, index) {
  const field = fieldsOf(entry, (key) => `changeover ${index + 1}, ${key}`);
  return fields(field("from", "From recipe", "any"), field("to", "To recipe", "any other"), field("time", "Takes", "45 min"),
    field("cost", "Costs"), field("machines", "Only on", "all machines", NAMES), reshaping("Remove", () => shop.changeovers.splice(index, 1), true));
}

export function showShop() {
  const { shop } = state.board, field = fieldsOf(shop);
  const units = ["hours", "minutes", "seconds", "days", "weeks"].map((unit) => [unit, unit]);
  redraw($("shop-form"),
    shop.machines.map((own, index) => machine(shop, own, index)),
    reshaping("Add a machine", () => shop.machines.push({ name: String(shop.machines.length + 1) })),
    fold("prices", "Prices and due dates", fields(
      field("time_cost", "Price of an hour in all", "1"), field("late_cost", "Price of an hour late"), field("late_fee", "Fee for being late"),
      labelled("No job may be late", el("input", { type: "checkbox", checked: Boolean(shop.on_time),
        onchange: ({ target }) => { shop.on_time = target.checked; typed(); } }))),
    named(shop, "priorities", "priority", "priority", (own) => fields(own("late_cost", "Its price of an hour late"), own("late_fee", "Its fee for being late")))),
    fold("times", "Start, horizon and setup", fields(
      field("start", "Start", "the first ready date"), field("horizon", "Everything done by"),
      field("setup", "Setup for each batch", "30 min"), field("duration", "Duration where none is given"),
      labelled("Plain times and prices count", select({ onchange: ({ target }) => { shop.time_unit = target.value; typed(); } }, units, shop.time_unit ?? "hours")))),
    fold("recipes", "Recipes", named(shop, "families", "family", "recipe", (own) => fields(own("duration", "Its duration", "3 h 15 min"),
      own("machines", "Its machines", "all", NAMES), own("min_load", "Its least load"), own("max_load", "Its greatest load")))),
    fold("changeovers", "Changeovers", fields(field("changeover", "Between any two recipes", "45 min")),
      (shop.changeovers ?? []).map((entry, index) => changeover(shop, entry, index)), reshaping("Add a changeover", () => (shop.changeovers ??= []).push({}))),
    fold("groups", "Work centres: what their machines have in common", named(shop, "groups", "machine", "work centre", rules)),
    fold("steps", "Steps and tools", fields(field("tools", "Tools, and how many there are", "Rack = 8; Mould = 2", AMOUNTS)),
      named(shop, "steps", "step", "step", (own) => fields(own("duration", "Its duration", "45 min"), own("machines", "Its machines", "those of its name", NAMES),
        own("min_wait", "Least wait before it"), own("max_wait", "Longest wait before it"), own("holds", "Tools that it holds", "Rack = 1", AMOUNTS)))));
}
