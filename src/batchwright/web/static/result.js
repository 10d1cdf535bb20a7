// Steps 5 and 6: reading a plan, and two runs side by side.

import { $, el, guarded, request, saveAs, table } from "./dom.js";
import { Gantt } from "./gantt.js";

const MOST_ROWS = 300;

export function showResult(run, earlier) {
  const { plan } = run;
  $("result").hidden = false;
  $("result").dataset.run = run.id;
  $("headline").replaceChildren(...Object.entries(plan.headline).map(([label, text]) => {
    const [, figure, rest] = text.match(/^(.*?)(?:[:,] (.*))?$/);
    return el("div", {}, el("dt", {}, label), el("dd", {}, figure, el("small", {}, rest)));
  }));
  $("verdict").textContent = plan.verdict;
  $("improve").hidden = plan.optimal;
  const download = (name, text) => el("button", { onclick: guarded(async () => {
    saveAs(name, await (await request(`/api/runs/${run.id}/${name}`, undefined, "GET")).blob());
  }) }, text);
  $("downloads").replaceChildren(...["xlsx", "CSV", "HTML", "JSON"].map((kind) => download(`plan.${kind.toLowerCase()}`, `Download ${kind}`)));
  $("print").onclick = () => {
    document.querySelector("iframe")?.remove();
    document.body.append(el("iframe", { title: "Load sheets", tabindex: -1, src: `/api/runs/${run.id}/plan.html?print`,
      onload: ({ target }) => target.contentWindow.print() }));
  };

  $("load").replaceChildren();
  const chart = new Gantt(plan, (batch) => $("load").replaceChildren(
    el("h3", {}, batch.title), el("p", { class: "hint" }, batch.about), table(plan.columns, batch.jobs.map((job) => job.cells))));
  $("zoom-in").onclick = () => chart.zoom(1);
  $("zoom-out").onclick = () => chart.zoom(-1);
  $("search").value = $("found").textContent = "";
  $("search").oninput = () => { $("found").textContent = find(plan, chart, $("search").value.trim().toLowerCase()); };
  $("legend").replaceChildren(...legend(plan));

  const list = (title, headers, rows) => (rows.length ? [
    el("h3", {}, `${title} (${rows.length})`), table(headers, rows.slice(0, MOST_ROWS)),
    el("p", { class: "hint" }, rows.length > MOST_ROWS && "The downloads list them all.")] : []);
  $("lists").replaceChildren(
    ...list("Late jobs", ["Job", "Due", "Ends", "Late by"], plan.late),
    ...list("Rejected jobs", ["Job", "Units", "Penalty", "Reason"], plan.rejected),
    ...list("Moved since the earlier plan", ["Job", "From", "To"], plan.moved));
  const mended = run.request.edits.map(([row, column, text]) => `row ${row}, column ${column + 1} to "${text}"`);
  $("inputs").replaceChildren(
    table(["What", "As read"], Object.entries(plan.inputs)), el("p", {}, el("code", {}, run.command)),
    el("p", { class: "hint" }, mended.length > 0 && `First mend the file as you did here: ${mended.join("; ")}.`),
    download("shop.toml", "Download this run's shop file"));
  compare(earlier, run);
}

function find(plan, chart, wanted) {
  if (!wanted) return "";
  for (const matches of [(name) => name.split(" ×")[0] === wanted, (name) => name.includes(wanted)]) {
    const holds = (job) => matches(job.cells[0].toLowerCase());
    const index = plan.batches.findIndex((batch) => batch.jobs.some(holds));
    if (index >= 0) {
      chart.pick(index, true);
      return `${plan.batches[index].jobs.find(holds).cells[0]} is in ${plan.batches[index].title}.`;
    }
    const rejected = plan.rejected.find(([name]) => matches(name.toLowerCase()));
    if (rejected) return `${rejected[0]} is rejected. ${rejected[3]}`;
  }
  return "No such job.";
}

function legend(plan) {
  const key = (text, className, colour = "") => {
    const swatch = el("i", { class: className });
    swatch.style.background = colour;
    return el("span", {}, swatch, text);
  };
  return [
    ...Object.entries(plan.families).slice(0, 16).map(([name, colour]) => key(name, null, colour)),
    plan.batches.some((batch) => batch.changeover) && key("changeover", "change"),
    Object.values(plan.closed).some((closures) => closures.length) && key("closed", "closed"),
    plan.columns.includes("Due") && el("span", {}, "▾ due date, red if missed"),
    el("span", {}, "Pick a batch to see its load."),
  ].filter(Boolean);
}

function compare(earlier, run) {
  $("comparison").hidden = !earlier;
  if (!earlier) return;
  const [before, after] = [earlier, run].map(({ plan }) => ({ ...plan.headline, ...plan.inputs }));
  const labels = [...new Set([...Object.keys(after), ...Object.keys(before)])]
    .filter((label) => label in run.plan.headline || before[label] !== after[label]);
  const view = table(["", earlier.name, `${run.name} (shown above)`], labels.map((label) => [label, before[label], after[label]]));
  view.querySelectorAll("tbody tr").forEach((row, i) => row.classList.toggle("differs", before[labels[i]] !== after[labels[i]]));
  $("runs").replaceChildren(view);
}
