"use strict";

const COLOURS = { trip: "#2c8c4b", stop: "#d01818", slowdown: "#d99400", "near miss": "#7b3fc4", jump: "#202428", difference: "#009e8e" };
const ROBOT = "#14468c", WALL = "#aab1bb", GREY = "#808080", FONT = "22px system-ui, sans-serif";

const byId = (id) => document.getElementById(id);
const overview = JSON.parse(document.querySelector("script.overview").textContent);
const events = [...document.querySelectorAll("script.event")].map((element) => ({
  ...JSON.parse(element.textContent),
  film: element.nextElementSibling.className === "frames" ? element.nextElementSibling : null,
}));
const incidents = events.filter((event) => event.film);
const floor = new Image();
let chosen = null;
let frames = [];

function clock(seconds) {
  const tenths = Math.round(10 * seconds), minutes = Math.floor(tenths / 600);
  const rest = ((tenths % 600) / 10).toFixed(1).padStart(4, "0");
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:${rest}`;
}

function addText(parent, tag, text) {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

/** A canvas that shows the floor round a centre, at `scale` pixels a metre. */
class View {
  constructor(canvas, [x, y], scale) {
    this.pen = canvas.getContext("2d");
    this.scale = scale;
    this.origin = [canvas.width / 2 - scale * x, canvas.height / 2 + scale * y];
    this.pen.clearRect(0, 0, canvas.width, canvas.height);
    this.pen.font = FONT;
    this.drawFloor();
    const metres = 10 ** Math.floor(Math.log10(300 / scale));
    this.pen.fillStyle = GREY;
    this.pen.fillRect(20, canvas.height - 20, metres * scale, 4);
    this.pen.fillText(`${metres} m`, 20, canvas.height - 30);
  }

  pixel([x, y]) {
    return [this.origin[0] + this.scale * x, this.origin[1] - this.scale * y];
  }

  drawFloor() {
    const { pen } = this, { map } = overview;
    if (map) {
      pen.save();
      pen.translate(...this.pixel(map.origin));
      pen.rotate(-map.origin[2]);
      pen.scale(this.scale * map.cell, -this.scale * map.cell);
      pen.imageSmoothingEnabled = this.scale * map.cell < 1;
      pen.drawImage(floor, 0, 0);
      pen.restore();
    }
    for (const outline of overview.obstacles) this.polygon(outline, WALL);
  }

  trace(lines) {
    this.pen.beginPath();
    for (const points of lines) {
      points.forEach((point, index) => this.pen[index ? "lineTo" : "moveTo"](...this.pixel(point)));
    }
  }

  lines(lines, colour, width) {
    this.trace(lines);
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: width, lineCap: "round" });
    this.pen.stroke();
  }

  polygon(points, colour) {
    this.trace([points]);
    this.pen.fillStyle = colour;
    this.pen.fill();
  }

  disc(centre, pixels, colour, isFilled = true) {
    this.pen.beginPath();
    this.pen.arc(...this.pixel(centre), pixels, 0, 2 * Math.PI);
    Object.assign(this.pen, { fillStyle: colour, strokeStyle: colour, lineWidth: 4 });
    this.pen[isFilled ? "fill" : "stroke"]();
  }
}

function drawMap() {
  const canvas = byId("map"), { trail } = overview;
  const spans = [0, 1].map((axis) =>
    trail.reduce(([low, high], row) => [Math.min(low, row[axis]), Math.max(high, row[axis])], [Infinity, -Infinity]),
  );
  const [width, height] = spans.map(([low, high]) => high - low + 5);
  const view = new View(canvas, spans.map(([low, high]) => (low + high) / 2), Math.min(canvas.width / width, canvas.height / height));
  view.lines(trail.map((row) => [row.slice(0, 2), row.slice(2)]), ROBOT, 4);
  for (const event of events) view.disc(event.place, 9, COLOURS[event.kind]);
  if (chosen) view.disc(chosen.place, 20, COLOURS[chosen.kind], false);
  canvas.onclick = (click) => {
    const zoom = canvas.width / canvas.clientWidth;
    chooseNearest((event) => {
      const [x, y] = view.pixel(event.place);
      return Math.hypot(x - zoom * click.offsetX, y - zoom * click.offsetY);
    });
  };
}

/** Each of `curves` is [name in overview.plots, label, colour]. Values above `ceiling` are drawn at it. */
function drawPlot(id, unit, curves, ceiling = Infinity) {
  const canvas = byId(id), pen = canvas.getContext("2d");
  const shown = curves.filter(([name]) => overview.plots[name].some(([low]) => low !== null));
  const highest = Math.max(0.1, ...shown.flatMap(([name]) => overview.plots[name].map(([, high]) => high)));
  const top = Math.min(highest, ceiling), end = overview.period * overview.plots.speed.length;
  const left = 80, width = canvas.width - left - 10, bottom = canvas.height - 34, height = bottom - 36;
  const x = (time) => left + (width * time) / end;
  const y = (value) => bottom - (height * Math.min(Math.max(value, 0), top)) / top;
  pen.clearRect(0, 0, canvas.width, canvas.height);
  for (const event of incidents) {
    pen.fillStyle = COLOURS[event.kind] + (event === chosen ? "55" : "1c");
    pen.fillRect(x(event.start), y(top), Math.max(x(event.end) - x(event.start), 2), height);
  }
  Object.assign(pen, { font: FONT, fillStyle: GREY, textAlign: "right" });
  pen.fillRect(left, bottom, width, 1);
  for (const value of [0, top / 2, top]) pen.fillText(value.toFixed(top < 2 ? 2 : 1), left - 8, y(value) + 7);
  for (const share of [0.25, 0.5, 0.75, 1]) pen.fillText(clock(share * end), x(share * end), canvas.height - 8);
  pen.textAlign = "left";
  let legend = left;
  for (const [name, label, colour] of shown) {
    Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: 2.5 });
    pen.fillText(`${label}, ${unit}`, legend, 22);
    legend += pen.measureText(`${label}, ${unit}`).width + 30;
    pen.beginPath();
    let drawn = -Infinity;
    overview.plots[name].forEach(([low, high], index) => {
      if (low === null) return;
      const time = index * overview.period;
      pen[time - drawn > 1 + overview.period ? "moveTo" : "lineTo"](x(time), y(low));
      pen.lineTo(x(time), y(high));
      drawn = time;
    });
    pen.stroke();
  }
  canvas.onclick = (click) => {
    const time = (((click.offsetX * canvas.width) / canvas.clientWidth - left) * end) / width;
    chooseNearest((event) => Math.max(event.start - time, time - event.end));
  };
}

function drawOverview() {
  drawMap();
  drawPlot("speed", "m/s", [["commanded", "commanded", WALL], ["speed", "speed", ROBOT], ["replayed", "replayed", COLOURS.difference]]);
  drawPlot("gap", "m", [["gap", "to the nearest person", COLOURS["near miss"]]], 3);
  drawPlot("to_go", "m", [["to_go", "to the goal", COLOURS.trip]]);
}

function drawFrame() {
  const frame = frames[byId("frame").valueAsNumber], canvas = byId("incident");
  const [x, y, yaw] = frame.pose, cos = Math.cos(yaw), sin = Math.sin(yaw);
  const isNearStart = Math.hypot(x - chosen.place[0], y - chosen.place[1]) < overview.view / 2;
  const view = new View(canvas, isNearStart ? chosen.place : frame.pose, canvas.width / (2 * overview.view));
  const onRobot = ([ahead, left]) => [x + cos * ahead - sin * left, y + sin * ahead + cos * left];
  view.lines([frames.filter((each) => each.time <= frame.time).map((each) => each.pose)], WALL, 3);
  view.lines([frame.plan], "#1f77d0", 5);
  if (frame.goal) view.disc(frame.goal, 14, COLOURS.trip, false);
  for (const point of frame.returns) view.disc(point, 3, "#202428");
  view.polygon(overview.footprint.map(onRobot), ROBOT);
  view.lines([[[0, 0], [Math.max(...overview.footprint.map(([ahead]) => ahead)), 0]].map(onRobot)], "#fff", 4);
  for (const [name, px, py, radius] of frame.people) {
    view.disc([px, py], radius * view.scale, name === chosen.subject ? "#d62728cc" : "#f08c00aa");
    view.pen.fillStyle = "#202428";
    view.pen.fillText(name.slice(0, 24), ...view.pixel([px + radius, py + radius]));
  }
  if (frame.place) view.disc(frame.place, 0.4 * view.scale, COLOURS.stop, false);
  const words = [clock(frame.time), frame.status, `${frame.speed.toFixed(2)} m/s`, frame.reason];
  byId("caption").textContent = words.filter(Boolean).join(" · ");
}

function choose(event) {
  chosen?.row.classList.remove("chosen");
  chosen = event;
  event.row.classList.add("chosen");
  frames = JSON.parse(event.film.textContent);
  byId("incident-title").textContent = `The ${event.kind} at ${clock(event.start)}`;
  Object.assign(byId("frame"), { max: frames.length - 1, value: frames.findIndex((frame) => frame.time >= event.start) });
  drawOverview();
  drawFrame();
}

function chooseNearest(distance) {
  if (incidents.length) choose(incidents.reduce((best, event) => (distance(event) < distance(best) ? event : best)));
}

function step(count) {
  if (!chosen) return;
  byId("frame").stepUp(count);
  drawFrame();
}

function listEvents() {
  for (const event of events) {
    const row = (event.row = byId("events").appendChild(document.createElement("tr")));
    const lasts = event.end > event.start ? `${(event.end - event.start).toFixed(1)} s` : "";
    const cells = [clock(event.start), event.kind, lasts, event.text].map((text) => addText(row, "td", text));
    cells[1].style.color = COLOURS[event.kind];
    if (event.film) {
      row.tabIndex = 0;
      row.onclick = () => choose(event);
      row.onkeydown = (key) => key.key === "Enter" && choose(event);
    }
  }
}

/** Opens on the longest stop, since that is what a reader most often comes for. */
function start() {
  drawOverview();
  chooseNearest((event) => (event.kind === "stop" ? event.start - event.end - 1 : 0));
  document.body.dataset.ready = "true";
}

document.title = byId("title").textContent = overview.title;
byId("summary").textContent = overview.summary;
for (const remark of overview.remarks) addText(byId("remarks"), "li", remark);
listEvents();
byId("frame").oninput = () => step(0);
byId("earlier").onclick = () => step(-1);
byId("later").onclick = () => step(1);
document.onkeydown = (key) => {
  const count = { ArrowLeft: -1, ArrowRight: 1 }[key.key];
  if (count && key.target !== byId("frame")) step(count);
};
if (overview.map) Object.assign(floor, { onload: start, src: overview.map.image });
else start();
