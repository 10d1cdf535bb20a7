// Draws the chart. Only what is in sight, or nearly, is in the document. Times are in minutes.

export const LANE = 46;
const HUES = [210, 35, 280, 175, 325, 60, 245, 15, 195, 95];
const HOUR_STEPS = [1, 2, 3, 6, 12], ROOM_FOR_AN_HOUR = 44, ROOM_FOR_A_DAY = 84, ROOM_FOR_A_JOB = 7;
const MARGIN = 300, ROOM_FOR_A_LETTER = 7.5;

function element(tag, className, ...children) {
  const own = Object.assign(document.createElement(tag), { className });
  own.append(...children);
  return own;
}

function placed(own, place) {
  for (const [name, pixels] of Object.entries(place)) own.style[name] = `${pixels}px`;
  return own;
}

/** That nearly all of these have, and that leaves three letters or more. */
function sharedBeginning(ids) {
  ids.sort();
  const [first = "", last = ""] = [0.05, 0.95].map((share) => ids[Math.floor(share * ids.length)]);
  let length = 0;
  while (length < first.length - 3 && first[length] === last[length]) length++;
  return first.slice(0, length);
}

export class Gantt {
  scale = 0.4; // pixels for a minute
  marks = {}; // the picked `order` and `load`, and the `cursor`
  #shown = new Map();
  #drawnAt = [0, 0];

  constructor(root) {
    this.root = root;
    [this.axis, this.labels, this.lanes] = ["axis", "labels", "lanes"].map((name) => element("div", name));
    root.append(element("div", "corner"), this.axis, this.labels, this.lanes);
    root.addEventListener("scroll", () => {
      const [left, top] = this.#drawnAt;
      if (Math.abs(root.scrollLeft - left) > MARGIN / 2 || Math.abs(root.scrollTop - top) > LANE) this.#drawInSight();
    }, { passive: true });
    addEventListener("resize", () => this.#drawInSight());
  }

  /** The time at the left edge stays there. */
  show(data, left = this.data && this.left) {
    this.data = data;
    this.since = data.days[0][0];
    this.laneOf = new Map(data.lanes.map(({ machine }, at) => [machine, at]).reverse());
    this.loads = new Map(data.loads.map((load) => [load.id, load]));
    const recipes = [...new Set(data.loads.map(({ recipe }) => recipe))].filter(Boolean).sort();
    this.hues = new Map(recipes.map((recipe, at) => [recipe, HUES[at % HUES.length]]));
    this.prefix = sharedBeginning(data.loads.flatMap(({ jobs }) => jobs.map(({ id }) => id)));
    this.clock = new Intl.DateTimeFormat("en-GB", { timeZone: data.zone, hour: "2-digit", minute: "2-digit" });
    this.redraw(left);
  }

  get left() { return this.since + this.root.scrollLeft / this.scale; }
  get width() { return this.root.clientWidth - this.labels.offsetWidth; }
  x(time) { return (time - this.since) * this.scale; }
  hour(time) { return this.clock.format(time * 60_000); }
  day(time) { return this.data.days.findLast(([start]) => start <= time)?.[1] ?? ""; }

  /** The lane and the time under a point of the window. */
  at({ clientX, clientY }) {
    const box = this.lanes.getBoundingClientRect();
    return { lane: this.data.lanes[Math.floor((clientY - box.top) / LANE)], time: this.since + (clientX - box.left) / this.scale };
  }

  /** What overlaps has a `row`, and is less `tall`. Both count lanes. */
  box({ machine, start, end, row = 0, tall = 1 }, lane = this.laneOf.get(machine)) {
    const gap = tall < 1 ? 1 : 4;
    return { left: this.x(start), width: (end - start) * this.scale, top: (lane + row) * LANE + gap, height: Math.max(2, tall * LANE - 2 * gap + 1) };
  }

  words(load) {
    const jobs = load.jobs.map(({ id }) => id), more = jobs.length > 12 ? ` and ${jobs.length - 12} more` : "";
    const facts = [load.recipe, load.state, load.pinned && "pinned", load.pauses.length && "with pauses"].filter(Boolean).join(", ");
    return `${load.id} on ${load.machine}, ${this.day(load.start)} ${this.hour(load.start)} to ${this.day(load.end) === this.day(load.start) ? "" : `${this.day(load.end)} `}${this.hour(load.end)}, ${facts}: ${jobs.slice(0, 12).join(", ")}${more}`;
  }

  reveal(load) {
    const { left, width, top } = this.box(load), { root } = this, height = root.clientHeight - this.axis.offsetHeight;
    if (left < root.scrollLeft - width / 2 || left + Math.min(width, 40) > root.scrollLeft + this.width) root.scrollLeft = left - this.width / 4;
    if (top < root.scrollTop || top + LANE > root.scrollTop + height) root.scrollTop = top - height / 2;
  }

  redraw(left = this.left) {
    const width = this.x(this.data.days.at(-1)[0]), height = this.data.lanes.length * LANE;
    for (const own of this.#shown.values()) own.remove();
    this.#shown.clear();
    placed(this.axis, { width });
    placed(this.lanes, { width, height });
    this.lanes.classList.toggle("has-way", this.way.length > 0);
    this.root.scrollLeft = this.x(left);
    this.#drawInSight();
  }

  /** The loads of the picked order. */
  get way() {
    const own = this.data.loads.filter(({ jobs }) => jobs.some(({ order }) => order === this.marks.order));
    return own.sort((one, other) => one.start - other.start);
  }

  #drawInSight() {
    if (!this.data) return;
    const { root, data, scale } = this, wanted = new Set();
    const { scrollLeft, scrollTop, clientWidth, clientHeight } = root;
    const from = this.left - MARGIN / scale, to = this.left + (clientWidth + MARGIN) / scale;
    const isNear = (at) => (at + 3) * LANE > scrollTop && (at - 2) * LANE < scrollTop + clientHeight;
    this.#drawnAt = [scrollLeft, scrollTop];
    const draw = (key, parent, make) => {
      wanted.add(key);
      if (!this.#shown.has(key)) this.#shown.set(key, parent.appendChild(make()));
    };
    this.#drawAxis(from, to, draw);
    data.lanes.forEach((lane, at) => isNear(at) && this.#drawLane(lane, at, from, to, draw));
    for (const load of data.loads) {
      const start = load.start - load.changeover;
      if (load.end < from || start > to || !isNear(this.laneOf.get(load.machine) + (load.row ?? 0))) continue;
      draw(load, this.lanes, () => this.#load(load));
      if (load.changeover) draw(`before ${load.id}`, this.lanes, () => placed(element("div", "changeover"), this.box({ ...load, start, end: load.start })));
    }
    draw("now", this.lanes, () => placed(element("div", "now"), { left: this.x(data.now) }));
    if (data.parts.length) draw("parts", this.lanes, () => this.#line("part-line", data.parts.map((ids) => ids.map((id) => this.loads.get(id)))));
    if (this.marks.order) draw("way", this.lanes, () => this.#line("way-line", this.#legs()));
    for (const [key, own] of this.#shown) {
      if (!wanted.has(key)) { own.remove(); this.#shown.delete(key); }
    }
  }

  #drawAxis(from, to, draw) {
    const { days } = this.data, every = Math.ceil(ROOM_FOR_A_DAY / (1_440 * this.scale));
    const step = HOUR_STEPS.find((hours) => hours * 60 * this.scale >= ROOM_FOR_AN_HOUR);
    for (let at = 0; at < days.length - 1; at += every) {
      const [start, label] = days[at], [end] = days[at + every] ?? days.at(-1), left = this.x(start);
      if (end < from || start > to) continue;
      draw(`day ${start}`, this.axis, () => placed(element("div", "day", element("span", "", label)), { left, width: this.x(end) - left }));
      draw(`midnight ${start}`, this.lanes, () => placed(element("div", "midnight"), { left }));
      for (let time = start + step * 60; time < end; time += step * 60) {
        draw(`hour ${time}`, this.axis, () => placed(element("div", "hour", this.hour(time)), { left: this.x(time) }));
      }
    }
  }

  #drawLane(lane, at, from, to, draw) {
    const place = { top: at * LANE, height: LANE }, first = this.data.lanes[at - 1]?.centre === lane.centre ? "" : "first";
    const name = lane.machine ?? lane.person;
    if (lane.person || this.laneOf.get(name) === at) {
      draw(`lane ${at}`, this.lanes, () => placed(element("div", `lane ${first}`), place));
      draw(`label ${at}`, this.labels, () => {
        const centre = lane.centre !== name && first ? [element("small", "", lane.centre)] : [];
        const link = element("a", first, ...centre, element("span", "", element("bdi", "", name)));
        const href = `/${lane.person ? "person" : "machine"}?${new URLSearchParams({ name })}`;
        return placed(Object.assign(link, { href, title: name, tabIndex: -1 }), place);
      });
    }
    for (const duty of lane.duties?.filter(({ start, end }) => end > from && start < to) ?? []) draw(duty, this.lanes, () => this.#duty(duty, at));
    for (const kind of ["unattended", "closed", "down"]) {
      for (const stop of lane[kind].filter(([start, end]) => end > from && start < to)) {
        draw(stop, this.lanes, () => placed(element("div", kind), { ...place, left: this.x(stop[0]), width: (stop[1] - stop[0]) * this.scale }));
      }
    }
  }

  #duty(duty, lane) {
    const load = this.loads.get(duty.load), box = this.box(duty, lane);
    const own = element("div", "duty", box.width > 30 && box.height > 14 ? load.machine : "");
    own.classList.toggle("lit", load.id === this.marks.load || load.jobs.some(({ order }) => order === this.marks.order));
    own.dataset.load = load.id;
    own.title = `${duty.role} for ${load.id} on ${load.machine}, ${this.hour(duty.start)} to ${this.hour(duty.end)}`;
    return placed(own, box);
  }

  #load(load) {
    const box = this.box(load), { order, load: picked, cursor } = this.marks;
    const own = element("div", `load ${load.state}`), showsJobs = box.width / load.jobs.length >= ROOM_FOR_A_JOB && box.width > 14;
    const isOpen = load.state !== "done" && load.state !== "aborted";
    const marks = {
      "no-recipe": !load.recipe && load.state === "planned",
      pinned: load.pinned,
      flat: box.height < LANE / 2 + 8,
      picked: load.id === picked,
      cursor: load.id === cursor,
      lit: load.jobs.some((job) => job.order === order),
      late: isOpen && !showsJobs && load.jobs.some(({ late }) => late),
    };
    own.classList.add(...Object.keys(marks).filter((name) => marks[name]));
    own.style.setProperty("--hue", this.hues.get(load.recipe) ?? HUES[0]);
    own.dataset.load = load.id;
    // An id that is cut short would read as another.
    const fits = (text, width) => text.length * ROOM_FOR_A_LETTER + 3 <= width;
    own.append(element("b", "", fits(load.id, box.width) ? `${load.id} ${load.recipe}` : "\u00a0"));
    if (showsJobs) {
      own.append(element("div", "", ...load.jobs.map((job) => {
        const width = box.width / load.jobs.length, isUsual = this.prefix && job.id.startsWith(this.prefix);
        const short = isUsual ? `…${job.id.slice(this.prefix.length)}` : job.id;
        const text = [job.id, short].find((own) => fits(own, 1.1 * width)) ?? (width > 50 ? short : "");
        const chip = element("span", `job${isOpen && job.late ? " late" : ""}${job.order === order ? " lit" : ""}`, text);
        Object.assign(chip.dataset, { job: job.id, order: job.order });
        return chip;
      })));
    }
    for (const [start, end] of load.pauses) own.append(placed(element("i", "pause"), { left: (start - load.start) * this.scale - 1, width: (end - start) * this.scale }));
    return placed(own, box);
  }

  /** Pairs of loads: from step to step of the picked order, and from its parts or into its assembly. */
  #legs() {
    const last = new Map(), legs = [], ids = new Set(this.way.map(({ id }) => id));
    for (const load of this.way) {
      for (const { id } of load.jobs.filter(({ order }) => order === this.marks.order)) {
        if (last.has(id)) legs.push([last.get(id), load]);
        last.set(id, load);
      }
    }
    return [...legs, ...this.data.parts.filter((pair) => pair.some((id) => ids.has(id))).map((pair) => pair.map((id) => this.loads.get(id)))];
  }

  #line(className, pairs) {
    const svg = (tag) => document.createElementNS("http://www.w3.org/2000/svg", tag), line = svg("svg");
    const legs = pairs.filter((pair) => pair.every(Boolean)).map((pair) => pair.map((load) => this.box(load)));
    line.appendChild(svg("path")).setAttribute("d", legs.map(([a, b]) => `M${a.left + a.width} ${a.top + a.height / 2}L${b.left} ${b.top + b.height / 2}`).join(""));
    line.classList.add(className);
    return line;
  }

  /** A shape that shows where a load would go. */
  ghost(load, className) {
    this.shape?.remove();
    this.shape = load && this.lanes.appendChild(placed(element("div", `ghost ${className}`), this.box(load)));
  }
}
