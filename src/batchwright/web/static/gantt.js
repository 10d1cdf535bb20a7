// The Gantt chart. Positions come as shares of its width; arrow keys move between batches.

import { $, el, svg } from "./dom.js";

const TOP = 9;

export class Gantt {
  constructor(plan, onPick) {
    Object.assign(this, { plan, onPick, picked: 0, groups: [] });
    const zooms = (this.zooms = Object.keys(plan.ticks).map(Number));
    const busiest = plan.batches.length / plan.machines.length;
    this.level = Math.min(zooms.length - 1, Math.max(0, Math.ceil(Math.log2(busiest / 150))));
    this.draw();
  }

  zoom(change) {
    const box = $("gantt"), middle = (box.scrollLeft + box.clientWidth / 2) / box.scrollWidth;
    this.level = Math.max(0, Math.min(this.zooms.length - 1, this.level + change));
    this.draw();
    box.scrollLeft = middle * box.scrollWidth - box.clientWidth / 2;
  }

  pick(index, reveal) {
    const [old, group] = [this.groups[this.picked], this.groups[index]];
    if (!group) return;
    old.classList.remove("picked");
    old.setAttribute("tabindex", -1);
    group.classList.add("picked");
    group.setAttribute("tabindex", 0);
    this.picked = index;
    if (reveal) $("gantt").scrollLeft = this.plan.batches[index].x * this.width - $("gantt").clientWidth / 2;
    this.onPick(this.plan.batches[index]);
  }

  draw() {
    const { plan } = this, zoom = this.zooms[this.level];
    const width = (this.width = Math.max(640, $("gantt").clientWidth - 2) * zoom);
    const height = plan.machines.length > 3 ? 60 : 104;
    const lanes = new Map(plan.machines.map((name) => [name, svg("svg", { width, height: height + TOP + 5, role: "group", "aria-label": `Machine ${name}` },
      svg("rect", { class: "idle", y: TOP, width, height }),
      plan.closed[name].map(([x, wide]) => svg("rect", { class: "closed", x: x * width, y: TOP, width: wide * width, height })))]));
    this.groups = plan.batches.map((batch, index) => lanes.get(batch.machine).appendChild(this.batch(batch, index, width, height)));
    const axis = svg("svg", { width, height: 24, "aria-hidden": "true" }, plan.ticks[zoom].map(([x, label]) => [
      svg("path", { class: "tick", d: `M${x * width} 0v6` }),
      svg("text", { x: x * width, y: 18, "text-anchor": x * width < 40 ? "start" : (1 - x) * width < 40 ? "end" : "middle" }, label)]));
    const chart = el("div", {}, [...lanes].map(([name, lane]) => [el("div", { class: "name" }, `Machine ${name}`), lane]), axis);
    chart.style.width = `${width}px`;
    $("gantt").replaceChildren(chart);
    $("zoom-out").disabled = this.level === 0;
    $("zoom-in").disabled = this.level === this.zooms.length - 1;
    this.pick(this.picked);
  }

  batch(batch, index, width, height) {
    const x = batch.x * width, wide = Math.max(1, batch.width * width);
    const onkeydown = (event) => {
      const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
      if (!step) return;
      event.preventDefault();
      this.pick(index + step, true);
      this.groups[this.picked].focus({ preventScroll: true });
    };
    let y = TOP + height;
    const jobs = batch.jobs.map((job) => {
      const tall = job.height * height, name = job.cells[0];
      y -= tall;
      return [
        svg("rect", { class: job.late ? "job late" : "job", x, y, width: Math.max(1, job.width * width), height: tall, fill: batch.colour }),
        tall > 11 && job.width * width > 6.5 * name.length + 4 && svg("text", { x: x + 3, y: y + tall / 2 + 4 }, name),
        job.due !== null && svg("path", { class: job.late ? "due late" : "due", d: `M${job.due * width} ${TOP - 1}l-3.5-7h7z` })];
    });
    return svg("g", { class: "batch", role: "button", tabindex: -1, "aria-label": batch.title, onclick: () => this.pick(index), onkeydown },
      batch.changeover > 0 && svg("rect", { class: "change", x: x - batch.changeover * width, y: TOP + 0.35 * height, width: batch.changeover * width, height: 0.3 * height }),
      svg("rect", { class: "frame", x, y: TOP, width: wide, height }), jobs);
  }
}
