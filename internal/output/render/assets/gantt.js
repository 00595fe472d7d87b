
// Heights, in CSS pixels.
const CORE_ROW = 22, TASK_ROW = 30, GAP = 30, RATIO_HEIGHT = 110;
const MAX_TASK_ROWS = 128, MAX_ARROWS = 400;
// A schedule of up to this many slots needs no controls for zooming.
const FEW_SLOTS = 20;
// Letters, names and windows are drawn only where a slot has this many pixels.
const DETAILED_SLOT_WIDTH = 9;

/** @type {Record<string, string>} */
const MARK_NAMES = { E: "early", U: "urgent", O: "overrun", S: "spinning", A: "aborted" };

/**
 * Unpacks the arrays that pageRun in page.go writes, and returns each slot's runs.
 * @param {Gantt} gantt
 * @returns {Run[][]}
 */
function runsBySlot(gantt) {
  /** @type {Run[][]} */
  const bySlot = Array.from({ length: gantt.slots }, () => []);
  const latest = gantt.tasks.map(() => ({ deadline: -1, window: 0 }));
  for (const fields of gantt.runs) {
    const [slot, core, task, quantum, job, release, deadline] = fields;
    const [letter, spread, cycles, accesses, misses, late, end] = fields.slice(7);
    const window = latest[task].window + Number(deadline !== latest[task].deadline);
    latest[task] = { deadline, window };
    bySlot[slot].push({
      slot, core, task, quantum, job, release, deadline, window, spread, cycles, accesses, misses, end,
      mark: String.fromCharCode(letter),
      late: late === 1,
    });
  }
  return bySlot;
}

/** A schedule by core and by task, on a canvas so that any length stays quick. */
class GanttView {
  /**
   * @param {Element} figure
   * @param {Gantt} gantt
   */
  constructor(figure, gantt) {
    this.gantt = gantt;
    this.bySlot = runsBySlot(gantt);
    this.span = gantt.span;
    this.from = gantt.from;
    this.taskRows = Math.min(gantt.tasks.length, MAX_TASK_ROWS);
    const labelLengths = gantt.tasks.slice(0, this.taskRows).map((t) => Math.min(t.label.length, 30));
    this.left = 16 + 7 * Math.max(9, ...labelLengths);
    this.coreTop = GAP - 6;
    this.taskTop = this.coreTop + gantt.cores * CORE_ROW + GAP;
    this.ratioTop = this.taskTop + this.taskRows * TASK_ROW + GAP + 6;
    this.bottom = gantt.quantumCycles ? this.ratioTop + RATIO_HEIGHT : this.ratioTop - GAP - 4;
    this.slotWidth = 1;

    this.addLegend(figure);
    const controls = addHTML(figure, "div", { className: "controls" });
    for (const [textContent, factor] of Object.entries({ "Zoom in": 0.5, "Zoom out": 2, "Whole run": Infinity })) {
      addHTML(controls, "button", { textContent, onclick: () => this.zoom(factor) });
    }
    this.slider = addHTML(controls, "input", { type: "range", ariaLabel: "First slot shown" });
    this.slider.oninput = () => { this.from = this.slider.valueAsNumber; this.draw(); };
    if (gantt.slots <= FEW_SLOTS) controls.remove();
    this.canvas = addHTML(figure, "canvas", { role: "img", ariaLabel: "The schedule by core and by task" });
    this.pen = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"));
    onHover(this.canvas, (event) => this.describe(event.offsetX, event.offsetY));
    addEventListener("resize", () => this.draw());
    this.draw();
  }

  /**
   * @param {Element} figure
   * @returns {void}
   */
  addLegend(figure) {
    const legend = addHTML(figure, "div", { className: "legend" });
    const hasGroups = this.gantt.tasks.some((t) => t.group);
    const colours = new Map(this.gantt.tasks.map((t) => {
      if (t.group) return ["group " + t.group, t.colour];
      return [hasGroups ? "no group" : shorten(t.name, 30), t.colour];
    }));
    for (const [name, fill] of [...colours].slice(0, 16)) {
      addSVG(addKey(legend, name), "path", { d: "M7 1h14v12H7z", fill });
    }
    addSVG(addKey(legend, "window"), "path", { d: "M2 3v8M2 7h24M26 3v8", stroke: INK });
    addSVG(addKey(legend, "ran outside it"), "path", { d: "M2 7h24", stroke: INK, "stroke-dasharray": "2 3" });
    addHTML(legend, "span", { textContent: "E: early release" });
    addHTML(legend, "span", { textContent: "U: urgent" });
    if (this.gantt.jobsEnd) {
      addSVG(addKey(legend, "job ends"), "path", { d: "M14 0v14", stroke: INK, "stroke-width": 2 });
      addHTML(legend, "span", { textContent: "O: overrun, from the budget's last quantum on" });
      addHTML(legend, "span", { textContent: "A: aborted" });
    }
    if (this.gantt.locks) {
      addSVG(addKey(legend, "holds a lock"), "path", { d: "M5 5h18v4H5z", fill: INK });
      addSVG(addKey(legend, "waits"), "path", { d: "M5 5h18v4H5z", fill: WAIT });
    }
    if (this.bySlot.some((runs) => runs.some((run) => run.late))) {
      addSVG(addKey(legend, "late"), "path", { d: "M5 5h18v4H5z", fill: LATE });
    }
  }

  /**
   * @param {number} factor
   * @returns {void}
   */
  zoom(factor) {
    this.span = Math.min(this.gantt.slots, Math.max(8, Math.round(this.span * factor)));
    this.draw();
  }

  /**
   * Returns the x at which a slot starts, kept within the part that is shown.
   * @param {number} slot
   * @returns {number}
   */
  x(slot) {
    return this.left + (Math.min(Math.max(slot, this.from), this.from + this.span) - this.from) * this.slotWidth;
  }

  /**
   * @param {string} text
   * @param {number} x
   * @param {number} y
   * @param {CanvasTextAlign} align
   * @param {string} [colour]
   * @returns {void}
   */
  text(text, x, y, align, colour = INK) {
    Object.assign(this.pen, { fillStyle: colour, textAlign: align });
    this.pen.fillText(text, x, y);
  }

  /**
   * @param {string} colour
   * @param {number} x
   * @param {number} y
   * @param {number} width
   * @param {number} height
   * @returns {void}
   */
  box(colour, x, y, width, height) {
    this.pen.fillStyle = colour;
    this.pen.fillRect(x, y, width, height);
  }

  /** @returns {void} */
  draw() {
    const { gantt, canvas, pen } = this;
    const width = canvas.clientWidth, height = this.bottom + 42;
    const lastFrom = gantt.slots - this.span;
    this.from = Math.min(this.from, lastFrom);
    Object.assign(this.slider, { max: lastFrom, value: this.from, disabled: lastFrom === 0 });
    this.slotWidth = Math.min(64, (width - this.left - 24) / this.span);
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle" });

    for (let task = 0; task < this.taskRows; task += 2) {
      this.box("#f3f5f7", 0, this.taskTop + task * TASK_ROW - 1, this.x(Infinity), TASK_ROW);
    }
    this.drawAxis();
    this.text("By core", 0, this.coreTop - 12, "left", FAINT);
    const tasksHeading = this.taskRows < gantt.tasks.length ? `By task (the first ${this.taskRows})` : "By task";
    this.text(tasksHeading, 0, this.taskTop - 12, "left", FAINT);
    for (let core = 0; core < gantt.cores; core++) {
      this.text("core " + core, this.left - 8, this.coreTop + (core + 0.5) * CORE_ROW, "right");
    }
    for (let task = 0; task < this.taskRows; task++) {
      this.text(shorten(gantt.tasks[task].label, 30), this.left - 8, this.taskTop + task * TASK_ROW + 9, "right");
    }
    // Zoomed far out, several slots fall on one pixel, and one in each stride stands for them.
    const stride = Math.max(1, Math.floor(this.span / 20000));
    for (let slot = this.from; slot < this.from + this.span; slot += stride) {
      for (const run of this.bySlot[slot]) this.drawRun(run, stride);
    }
    this.drawLocks();
    this.drawArrows();
    if (gantt.quantumCycles) this.drawRatio();
  }

  /** @returns {void} */
  drawAxis() {
    const { gantt } = this;
    const perSlot = gantt.milliseconds || 1;
    const step = roundStep(Math.max(1, 56 / this.slotWidth) * perSlot);
    /** @type {(time: number) => string} */
    const show = (time) => String(+time.toPrecision(9));
    for (let n = Math.ceil(this.from * perSlot / step); n * step <= (this.from + this.span) * perSlot; n++) {
      const x = this.x(n * step / perSlot);
      this.box(GRID, Math.round(x), this.coreTop, 1, this.bottom - this.coreTop + 4);
      this.text(show(n * step), x, this.bottom + 14, "center");
    }
    let part = "";
    if (this.span < gantt.slots) {
      const unit = gantt.milliseconds ? " ms" : "";
      part = `; ${show(this.span * perSlot)} of ${show(gantt.slots * perSlot)}${unit} are shown`;
    }
    const quantum = gantt.quantum.replace(/(?=[a-z]+$)/, " ").replace("us", "µs");
    const label = `time (${gantt.milliseconds ? "ms, in " : ""}quanta of ${quantum}${part})`;
    this.text(label, this.x(this.from + this.span / 2), this.bottom + 32, "center");
  }

  /** @returns {void} */
  drawLocks() {
    for (const { task, state, from, to } of this.gantt.locks ?? []) {
      const left = this.x(from), width = this.x(to) - left;
      if (width > 0 && task < this.taskRows) {
        this.box(state === "holds" ? INK : WAIT, left, this.taskTop + task * TASK_ROW + 15, Math.max(width, 0.5), 5);
      }
    }
  }

  /** @returns {void} */
  drawArrows() {
    const { pen } = this;
    const shown = (this.gantt.arrows ?? []).filter(([before, end, after, start]) =>
      end >= this.from && start <= this.from + this.span && Math.max(before, after) < this.taskRows);
    if (shown.length > MAX_ARROWS) return;
    Object.assign(pen, { strokeStyle: INK, lineWidth: 0.8 });
    for (const [before, end, after, start] of shown) {
      const tailX = this.x(end) - 1, tailY = this.taskTop + before * TASK_ROW + 10;
      const x = this.x(start), y = this.taskTop + after * TASK_ROW + 10;
      const angle = Math.atan2(tailY - y, tailX - x);
      pen.beginPath();
      pen.moveTo(tailX, tailY);
      for (const turn of [0.45, -0.45]) {
        pen.lineTo(x, y);
        pen.lineTo(x + 7 * Math.cos(angle + turn), y + 7 * Math.sin(angle + turn));
      }
      pen.stroke();
    }
  }

  /**
   * @param {Run} run
   * @param {number} stride
   * @returns {void}
   */
  drawRun(run, stride) {
    const task = this.gantt.tasks[run.task];
    const isDetailed = this.slotWidth >= DETAILED_SLOT_WIDTH;
    const used = run.end < 0 ? 1 : run.end / this.gantt.quantumCycles;
    const x = this.x(run.slot);
    const width = Math.max(isDetailed ? 1 : 0, used * (this.slotWidth * stride - this.slotGap()));

    const y = this.coreTop + run.core * CORE_ROW;
    this.box(task.colour, x, y + 1, width, CORE_ROW - 2);
    if (isDetailed && this.pen.measureText(task.name).width < width - 1) {
      this.text(task.name, x + width / 2, y + CORE_ROW / 2, "center", task.ink);
    }
    this.markJob(run, x, y + 1, width, CORE_ROW - 2);
    if (run.task >= this.taskRows) return;

    const top = this.taskTop + run.task * TASK_ROW;
    this.box(task.colour, x, top + 1, width, 18);
    this.markJob(run, x, top + 1, width, 18);
    if (!isDetailed) return;
    if (run.mark !== "X" && width >= 7) this.text(run.mark, x + width / 2, top + 12.5, "center", task.ink);
    this.drawWindow(run, x, top, width);
  }

  /** @returns {number} the pixels that are left free between the boxes of two slots */
  slotGap() {
    return this.slotWidth >= DETAILED_SLOT_WIDTH ? 1.5 : 0;
  }

  /**
   * Draws a run's window as a bracket below its box, with dots out to a box that lies outside the window.
   * @param {Run} run
   * @param {number} x
   * @param {number} top
   * @param {number} width
   * @returns {void}
   */
  drawWindow(run, x, top, width) {
    // Neighbouring windows may overlap, so they take turns on two levels.
    const level = top + 22 + 4 * (run.window % 2);
    const start = this.x(run.release) + 1, end = this.x(run.deadline) - 2;
    if (end > start) this.box(INK, start, level, end - start, 1);
    if (run.release >= this.from && end > start) this.box(INK, start, level - 2, 1, 5);
    if (run.deadline <= this.from + this.span && end > start) this.box(INK, end, level - 2, 1, 5);
    for (let dot = x; dot < start; dot += 4) this.box(INK, dot, level, 2, 1);
    for (let dot = x + width - 2; dot > end + 2; dot -= 4) this.box(INK, dot, level, 2, 1);
  }

  /**
   * Marks a run's box if its job is late, and if its job ends there.
   * @param {Run} run
   * @param {number} x
   * @param {number} y
   * @param {number} width
   * @param {number} height
   * @returns {void}
   */
  markJob(run, x, y, width, height) {
    if (run.late) this.box(LATE, x, y, Math.max(width, 2), 4);
    if (run.end >= 0 && this.slotWidth >= 4) this.box(INK, x + width - 1, y, 2, height);
  }

  /** @returns {number} how many slots share one bar of the miss ratio */
  binSize() {
    return Math.ceil(3 / this.slotWidth);
  }

  /**
   * Sums the accesses and misses of the slots that share one bar.
   * @param {number} first
   * @returns {{last: number, accesses: number, misses: number}}
   */
  bin(first) {
    const sum = { last: Math.min(first + this.binSize(), this.from + this.span) - 1, accesses: 0, misses: 0 };
    for (const run of this.bySlot.slice(first, sum.last + 1).flat()) {
      sum.accesses += run.accesses;
      sum.misses += run.misses;
    }
    return sum;
  }

  /** @returns {void} */
  drawRatio() {
    this.text(`${this.gantt.level} miss ratio (%)`, 0, this.ratioTop - 16, "left", FAINT);
    for (const level of [0, 50, 100]) {
      const y = this.bottom - level / 100 * RATIO_HEIGHT;
      this.box(level ? GRID : INK, this.left, y, this.span * this.slotWidth, 1);
      this.text(String(level), this.left - 8, y, "right");
    }
    for (let first = this.from; first < this.from + this.span; first += this.binSize()) {
      const { last, accesses, misses } = this.bin(first);
      const width = this.x(last + 1) - this.x(first) - this.slotGap();
      const height = accesses && misses / accesses * RATIO_HEIGHT;
      this.box("#49515b", this.x(first), this.bottom - height, width, height);
    }
  }

  /**
   * Returns the tooltip for a point of the canvas, or "".
   * @param {number} x
   * @param {number} y
   * @returns {string}
   */
  describe(x, y) {
    const slot = this.from + Math.floor((x - this.left) / this.slotWidth);
    if (slot < this.from || slot >= this.from + this.span || y > this.bottom) return "";
    if (y >= this.ratioTop) {
      const first = slot - (slot - this.from) % this.binSize();
      const bin = this.bin(first);
      const slots = bin.last > first ? `slots ${first} to ${bin.last}` : "slot " + first;
      return `${slots}\n${this.describeRatio(bin)}`;
    }
    const coreRow = Math.floor((y - this.coreTop) / CORE_ROW);
    const taskRow = Math.floor((y - this.taskTop) / TASK_ROW);
    const run = this.bySlot[slot].find((r) => y < this.taskTop ? r.core === coreRow : r.task === taskRow);
    const task = run?.task ?? taskRow;
    const time = this.from + (x - this.left) / this.slotWidth;
    const lines = (this.gantt.locks ?? [])
      .filter((e) => e.task === task && e.from <= time && time < e.to)
      .map((e) => `${e.state === "holds" ? "holds" : e.state + " for"} ${e.lock}`);
    if (run) lines.push(...this.describeRun(run));
    return lines.join("\n");
  }

  /**
   * @param {Run} run
   * @returns {string[]} the lines of its tooltip
   */
  describeRun(run) {
    const { tasks, quantumCycles } = this.gantt;
    /** @type {(cycles: number) => string} */
    const share = (cycles) => `${(100 * cycles / quantumCycles).toFixed(1)}% of the quantum`;
    const where = [`slot ${run.slot} on core ${run.core}`, MARK_NAMES[run.mark], run.late && "late"];
    const lines = [tasks[run.task].label, where.filter(Boolean).join(", ")];
    if (run.end >= 0) lines.push(`the job ends ${run.end} cycles in, at ${share(run.end)}`);
    lines.push(`quantum ${run.quantum} (job ${run.job}), window [${run.release}, ${run.deadline})`);
    if (run.spread) lines.push(`last of its group: spread ${run.spread}`);
    if (quantumCycles) lines.push(this.describeRatio(run), `busy for ${share(run.cycles)}`);
    return lines;
  }

  /**
   * @param {{accesses: number, misses: number}} counts
   * @returns {string}
   */
  describeRatio({ accesses, misses }) {
    const { level } = this.gantt;
    if (!accesses) return `no ${level} accesses`;
    return `${level} miss ratio ${(100 * misses / accesses).toFixed(2)}% of ${accesses} accesses`;
  }
}
