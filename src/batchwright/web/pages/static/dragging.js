// Dragging an order or a load. The server says what each place costs, or why it cannot be.

import { send } from "./forms.js";

const LEAST_PIXELS = 5, EDGE = 30, MINUTE_STEPS = [5, 15, 30, 60];

export function allowDragging(gantt, words) {
  const { root } = gantt;
  let drag = null, expectedIn = null;

  function wishAt(event) {
    const { load, job, offset } = drag, { lane, time } = gantt.at(event);
    const under = document.elementFromPoint(event.clientX, event.clientY);
    if (!lane?.machine || !gantt.lanes.contains(under)) return null;
    const other = gantt.loads.get(under.closest(".load")?.dataset.load);
    if (job && other && other !== load) return { fields: { job, into: other.id }, place: other };
    const step = MINUTE_STEPS.find((minutes) => minutes * gantt.scale >= 4) ?? 60;
    const start = Math.round((time - offset) / step) * step;
    if (lane.machine === load.machine && Math.abs(start - load.start) < step) return null;
    const fields = { job: load.jobs.length > 1 ? job ?? "" : "", machine: lane.machine, start: new Date(start * 60_000).toISOString() };
    return { fields, place: { machine: lane.machine, start, end: start + load.end - load.start } };
  }

  // One question at a time, and then the latest.
  async function ask(own) {
    if (own.isAsking) return;
    own.isAsking = true;
    while (own === drag && own.query && own.query !== own.answered) {
      const query = own.query;
      const trial = await fetch(`/loads/${own.load.id}/trial?${query}`).then((answer) => answer.json()).catch(() => null);
      own.answered = query;
      if (own !== drag || query !== own.query || !trial) continue;
      words.textContent = trial.words;
      const [start, end] = trial.times;
      gantt.ghost(trial.possible ? { machine: trial.machine, start, end } : own.wish.place, trial.possible ? "possible" : "refused");
    }
    own.isAsking = false;
  }

  function follow(event) {
    const wish = wishAt(event), query = wish && String(new URLSearchParams(wish.fields));
    const box = root.getBoundingClientRect(), edge = (at, low, high) => (at > high - EDGE) - (at < low + EDGE);
    root.scrollBy(20 * edge(event.clientX, box.left + gantt.labels.offsetWidth, box.right), 12 * edge(event.clientY, box.top + 20, box.bottom + 10));
    words.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - 350))}px`;
    words.style.top = `${event.clientY + 34}px`;
    if (query === drag.query) return;
    Object.assign(drag, { wish, query, answered: null });
    gantt.ghost(wish?.place, "");
    words.textContent = wish ? "Working out what this costs…" : "Let go here to leave it where it is.";
    ask(drag);
  }

  function end() {
    drag = null;
    gantt.ghost(null);
    words.classList.remove("floating");
    words.textContent = "";
  }

  function drop({ load, wish }) {
    const form = Object.assign(document.createElement("form"), { method: "post", action: `/loads/${load.id}/move`, hidden: true });
    for (const [name, value] of Object.entries({ ...wish.fields, _stamp: `${root.dataset.stamp} ${Date.now()}` })) {
      form.append(Object.assign(document.createElement("input"), { name, value }));
    }
    document.body.appendChild(form).submit();
  }

  root.addEventListener("pointerover", ({ target, pointerType }) => {
    if (expectedIn === gantt.data || pointerType === "touch" || !target.closest(".load.planned")) return;
    expectedIn = gantt.data;
    send("/moves/expected", {});
  });

  root.addEventListener("pointerdown", (event) => {
    const load = gantt.loads?.get(event.target.closest(".load")?.dataset.load);
    if (event.button || event.pointerType === "touch" || load?.state !== "planned") return;
    const job = event.target.closest(".job")?.dataset.job;
    drag = { load, job, offset: gantt.at(event).time - load.start, x: event.clientX, y: event.clientY };
  });

  root.addEventListener("pointermove", (event) => {
    if (!drag || (!drag.hasBegun && Math.hypot(event.clientX - drag.x, event.clientY - drag.y) < LEAST_PIXELS)) return;
    if (!event.buttons) return end();
    drag.hasBegun = true;
    root.setPointerCapture(event.pointerId);
    words.classList.add("floating");
    follow(event);
  });

  root.addEventListener("pointerup", () => {
    if (drag?.wish) drop(drag);
    if (drag?.wish || !drag?.hasBegun) drag = null;
    else end();
  });
  root.addEventListener("pointercancel", end);
  addEventListener("keydown", ({ key }) => key === "Escape" && drag && end());
}
