// The Gantt chart: picking, lighting up an order's way, and dragging. Arrow keys move between batches.

import { $, el, svg } from "./dom.js";
import { toText } from "./times.js";

const LABEL = 24, GRIP = 11, AXIS = 24, LEAST_DRAG = 5, SECONDS_A_SNAP = 300;

export class Gantt {
  // A chart that follows another keeps its zoom, its place and its picked order.
  constructor(plan, handlers, earlier) {
    Object.assign(this, handlers, { plan, groups: [], lit: earlier?.lit ?? new Set() });
    this.zooms = Object.keys(plan.ticks).map(Number);
    const busiest = plan.batches.length / plan.machines.length;
    this.level = earlier?.level ?? Math.min(this.zooms.length - 1, Math.max(0, Math.ceil(Math.log2(busiest / 40))));
    const first = earlier?.plan.batches[earlier.picked]?.jobs[0];
    this.picked = Math.max(0, plan.batches.findIndex((batch) => batch.jobs.some((job) => job.id === first?.id && job.step === first.step)));
    this.height = plan.machines.length > 3 ? 46 : 96;
    this.lanes = new Map(plan.machines.map(([name], lane) => [name, lane]));
  }

  x = (time) => (time / this.plan.end) * this.width;
  top = (machine) => this.lanes.get(machine) * (LABEL + this.height + GRIP) + LABEL;

  zoom(change) {
    const box = $("gantt"), middle = (box.scrollLeft + box.clientWidth / 2) / box.scrollWidth;
    this.level = Math.max(0, Math.min(this.zooms.length - 1, this.level + change));
    this.draw(this.marks);
    box.scrollLeft = middle * box.scrollWidth - box.clientWidth / 2;
  }

  // A day is looked at from its start, and closely enough to be read.
  reveal(time, asDay) {
    const days = (this.plan.end * this.plan.seconds) / 86400;
    if (asDay) this.zoom(Math.max(0, Math.ceil(Math.log2(days / 2)) - this.level));
    $("gantt").scrollLeft = this.x(time) - (asDay ? 20 : $("gantt").clientWidth / 2);
  }

  pick(index, reveal) {
    const [old, group] = [this.groups[this.picked], this.groups[index]];
    if (!group) return;
    old.classList.remove("picked");
    old.setAttribute("tabindex", -1);
    group.classList.add("picked");
    group.setAttribute("tabindex", 0);
    this.picked = index;
    if (reveal) this.reveal(this.plan.batches[index].start);
    this.onPick(index);
  }

  light(ids) {
    const { batches } = this.plan, middle = (batch) => this.top(batch.machine) + this.height / 2;
    this.lit = ids;
    for (const [job, shape] of this.shapes) shape.classList.toggle("lit", ids.has(job.id));
    this.waits.replaceChildren(...batches.flatMap((batch) => batch.jobs.filter((job) => ids.has(job.id)).flatMap((job) => job.from.map((index) =>
      svg("path", { class: "wait", d: `M${this.x(batches[index].end)} ${middle(batches[index])}L${this.x(batch.start)} ${middle(batch)}` })))));
  }

  draw(marks) {
    const { plan, height } = this, zoom = this.zooms[this.level], box = $("gantt"), scrolled = box.scrollLeft;
    const width = (this.width = Math.max(640, box.clientWidth - 2) * zoom), bottom = plan.machines.length * (LABEL + height + GRIP);
    const hours = (kind, machine) => plan[kind][machine].map(([since, until]) =>
      svg("rect", { class: kind, x: this.x(since), y: this.top(machine), width: this.x(until - since), height }));
    Object.assign(this, { marks, shapes: [], waits: svg("g") });
    this.groups = plan.batches.map((batch, index) => this.batch(batch, index));
    this.chart = svg("svg", { width, height: bottom + AXIS, role: "group", "aria-label": "The plan over time" },
      plan.machines.map(([name]) => [svg("rect", { class: "idle", y: this.top(name), width, height }), hours("unattended", name), hours("closed", name)]),
      this.groups, this.waits,
      marks.now !== null && svg("g", { class: "now" }, svg("path", { d: `M${this.x(marks.now)} 0v${bottom}` }), svg("text", { x: this.x(marks.now) + 4, y: bottom + 5 }, "now")),
      plan.ticks[zoom].map(([x, label]) => [svg("path", { class: "tick", d: `M${x * width} ${bottom}v6` }),
        svg("text", { x: x * width, y: bottom + 18, "text-anchor": x * width < 40 ? "start" : (1 - x) * width < 40 ? "end" : "middle" }, label)]));
    const names = el("div", { class: "names" }, plan.machines.map(([name, label]) => {
      const line = el("div", {}, label);
      line.style.top = `${this.top(name) - LABEL + 1}px`;
      return line;
    }));
    const whole = el("div", {}, names, this.chart);
    whole.style.width = `${width}px`;
    box.replaceChildren(whole);
    box.scrollLeft = scrolled;
    $("zoom-out").disabled = this.level === 0;
    $("zoom-in").disabled = this.level === this.zooms.length - 1;
    if (!plan.batches.length) $("load").replaceChildren();
    this.pick(this.picked);
    this.light(this.lit);
  }

  batch(batch, index) {
    const { height, marks } = this, x = this.x(batch.start), wide = Math.max(1, this.x(batch.end - batch.start)), top = this.top(batch.machine);
    const onkeydown = (event) => {
      const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
      if (event.key === "Enter") $("load").querySelector("select, input").focus();
      if (!step) return;
      event.preventDefault();
      this.pick(index + step, true);
      this.groups[this.picked].focus({ preventScroll: true });
    };
    let y = top + height;
    const jobs = batch.jobs.map((job) => {
      const tall = job.height * height, name = job.cells[0], long = Math.max(1, this.x(job.length));
      y -= tall;
      const shape = svg("rect", { class: job.late ? "job late" : "job", "data-job": job.id, x, y, width: long, height: tall, fill: batch.colour,
        onpointerdown: (event) => this.drag(event, index, job) }, svg("title", {}, job.step ? `${name}, ${job.step}` : name));
      this.shapes.push([job, shape]);
      return [shape, tall > 10 && long > 6.5 * name.length + 4 && svg("text", { x: x + 3, y: y + tall / 2 + 4 }, name),
        job.due !== null && svg("path", { class: job.late ? "due late" : "due", d: `M${this.x(job.due)} ${top - 1}l-3.5-7h7z` })];
    });
    const state = marks.facts[index]?.state ?? (index in marks.facts ? "begun" : batch.state || (batch.kept ? "begun" : ""));
    const pinned = marks.pinned.has(index), grab = (event) => this.drag(event, index, null);
    return svg("g", { class: `batch ${state}${pinned ? " pinned" : ""}`, role: "button", tabindex: -1,
      "aria-label": [batch.title, state, pinned && "pinned"].filter(Boolean).join(", "), onkeydown },
    batch.changeover > 0 && svg("rect", { class: "change", x: x - this.x(batch.changeover), y: top + 0.35 * height, width: this.x(batch.changeover), height: 0.3 * height }),
    svg("rect", { class: "frame", x, y: top, width: wide, height, onpointerdown: grab }), jobs,
    svg("rect", { class: "grip", x, y: top + height, width: wide, height: GRIP - 2, onpointerdown: grab }),
    state === "aborted" && svg("path", { class: "cross", d: `M${x} ${top}l${wide} ${height}m0 ${-height}l${-wide} ${height}` }),
    pinned && svg("path", { class: "lock", d: `M${x + wide / 2 - 5} ${top + height + 1}h10v8h-10zm2 0v-3a3 3 0 0 1 6 0v3` }));
  }

  // What a drop at the pointer would ask for.
  change(event, index, job, grabbed) {
    const { plan } = this, box = this.chart.getBoundingClientRect(), time = ((event.clientX - box.left) / this.width) * plan.end;
    const lane = Math.floor((event.clientY - box.top) / (LABEL + this.height + GRIP));
    const [machine] = plan.machines[Math.max(0, Math.min(plan.machines.length - 1, lane))];
    const into = plan.batches.findIndex((batch) => batch.machine === machine && batch.start <= time && time <= batch.end);
    const order = job && { job: job.id, step: job.step }, snap = plan.start_date ? SECONDS_A_SNAP / plan.seconds : 10 ** Math.floor(Math.log10(plan.end / 100));
    if (job && into === index) return null;
    if (job && into >= 0) return { batch: index, into, ...order };
    return { batch: index, machine, start: toText(plan, Math.max(0, Math.round((time - grabbed) / snap) * snap)), ...order };
  }

  drag(down, index, job) {
    if (down.button) return;
    this.pick(index);
    this.light(new Set(job ? [job.id] : []));
    if (down.pointerType === "touch" && !down.target.classList.contains("grip")) return; // a finger scrolls
    const batch = this.plan.batches[index], box = this.chart.getBoundingClientRect();
    const grabbed = ((down.clientX - box.left) / this.width) * this.plan.end - batch.start;
    const ghost = svg("rect", { class: "ghost", x: this.x(batch.start), y: job ? down.target.getAttribute("y") : this.top(batch.machine),
      width: this.x(batch.end - batch.start), height: job ? down.target.getAttribute("height") : this.height });
    const listening = new AbortController(), on = (name, handler) => document.addEventListener(name, handler, { signal: listening.signal });
    let change = null, resting;
    const end = () => { listening.abort(); clearTimeout(resting); ghost.remove(); };
    on("pointermove", (event) => {
      const [dx, dy] = [event.clientX - down.clientX, event.clientY - down.clientY];
      if (!ghost.isConnected && Math.hypot(dx, dy) < LEAST_DRAG) return;
      ghost.setAttribute("transform", `translate(${dx} ${dy})`);
      this.chart.append(ghost);
      change = this.change(event, index, job, grabbed);
      clearTimeout(resting);
      resting = setTimeout(() => change && this.onDrag(change), 120);
    });
    on("pointerup", () => { end(); if (change) this.onDrop(change); });
    on("pointercancel", end);
    on("keydown", (event) => event.key === "Escape" && end());
  }
}
