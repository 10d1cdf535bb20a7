// One order in a form: to add it, to change it, or to quote it.

import { $, ask, button, el, labelled, say } from "./dom.js";
import { described, save, state, usePlan } from "./state.js";

export function editOrder(row) {
  const { board, read } = state;
  const inputs = read.columns.map((column, at) => el("input", { value: row?.cells[at] ?? "", placeholder: read.rows[0]?.cells[at] }));
  const stated = () => Object.fromEntries(read.columns.map((column, at) => [column.text, inputs[at].value.trim()]));
  const answer = el("p", { class: "answer", role: "status", hidden: true });
  const close = () => $("order").replaceChildren();
  const others = () => board.added.filter((added) => JSON.stringify(added) !== JSON.stringify(row?.added));

  async function keep() {
    if (!row || row.added) board.added = [...others(), stated()];
    else inputs.forEach(({ value }, at) => {
      if (value === row.cells[at]) return;
      board.edits = [...board.edits.filter(([number, position]) => number !== row.number || position !== at), [row.number, at, value]];
    });
    close();
    await save();
  }

  async function quote() {
    const wish = { board: described(), row: stated() };
    say(answer, "Looking for a place…");
    const { words, failed } = await ask("/api/quote", wish).catch((error) => ({ words: error.message, failed: true }));
    say(answer, words);
    if (!failed) answer.append(" ", button("Accept it into the plan", async () => {
      const { plan } = await ask("/api/quote", { ...wish, commit: true });
      board.added.push(wish.row);
      close();
      await usePlan(plan);
    }));
  }

  $("order").replaceChildren(el("fieldset", {}, el("legend", {}, row ? "Change this order" : "A new order"),
    el("div", { class: "fields" }, read.columns.map((column, at) => column.text && labelled(column.text, inputs[at]))),
    el("div", { class: "buttons" },
      !row && board.plan && button("Quote it", quote, { class: "primary" }),
      button(row ? "Keep the change" : "Add it to the list", keep),
      row?.added && button("Remove it", () => { board.added = others(); close(); return save(); }),
      button("Cancel", close, { class: "quiet" })),
    answer));
  inputs[0].focus();
}
