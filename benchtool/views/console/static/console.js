"use strict";
// Text from the log reaches the page as text nodes only.
const PATIENCE = 5000; // ms without an answer, after which nothing on the page is trusted
const QUESTIONS = {
  resume: "The load returns at once. Is everyone clear of the rig?",
  stop: "The rig ramps to rest. It cannot be started again from this page.",
};
const COLOURS = ["#ff9f6b", "#ffd24a", "#c79bff", "#6fdca0", "#ff8fc0", "#9fadbd"];
const $ = (id) => document.getElementById(id);
const token = () => location.hash.slice(1);
let run = { state: "connecting" }, heard = performance.now(), failure = "", chartFailure = "";
let span = 20, zoom = null, drawn = "", drawing = false, dragging = false;
let listed = "", asked = "", library = null;

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children); // strings become text nodes
  return made;
}

function write(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

function duration(seconds, decimals = 0) {
  const s = Number(Math.max(seconds, 0).toFixed(decimals)), two = (n) => String(Math.floor(n)).padStart(2, "0");
  const rest = (s % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  return `${s >= 86400 ? Math.floor(s / 86400) + " d " : ""}${two(s / 3600 % 24)}:${two(s / 60 % 60)}:${rest}`;
}

const percent = (ratio) => `${ratio > 0 && ratio < 1e-5 ? "< 0.001" : Number((ratio * 100).toPrecision(3))} %`;
const clock = (time) => new Date(time * 1000).toLocaleString("sv-SE");

async function request(path, options = {}) {
  const response = await fetch(path, { ...options, signal: AbortSignal.timeout(3 * PATIENCE) });
  const body = await response.json();
  if (!response.ok) throw Object.assign(new Error(body.error), { refused: true });
  return body;
}

function showState() {
  const silent = performance.now() - heard > PATIENCE;
  const lost = failure || (silent && "The console's server does not answer. The rig may still be moving.");
  const stale = lost || run.stale, ready = !stale && token() && run.active;
  document.body.className = stale ? "stale" : run.state;
  write("state", stale ? "stale data" : run.state);
  document.title = `${$("state").textContent.toUpperCase()} · benchtool`;
  write("cause", stale || run.cause || "");
  $("hold").disabled = !(ready && ["starting", "running"].includes(run.state));
  $("resume").disabled = !(ready && run.state === "holding");
  // A run that logs nothing may still hear a stop, and that is when one is wanted most.
  $("stop").disabled = !(token() && run.active && (stale || run.state !== "stopping"));
  $("note").disabled = Boolean(lost || !token() || !run.events || (stale && run.active));
  if ($("ask").open && $(asked).disabled) $("ask").close();
  if (!token()) write("reply", "View only: this address has no token.");
  write("view", chartFailure || (zoom ? "Zoomed: choose a span to follow the run" : "Drag to zoom"));
}

function damageRow(part) {
  if (part.applied === null) return element("div", "", `${part.name}: not counted here; use validate`);
  const bar = Object.assign(element("progress", ""), { max: part.whole || 1, value: part.applied });
  return element("div", "", part.name, element("b", "", percent(part.applied)), bar,
    element("small", "", `plan: ${percent(part.due)} by now, ${percent(part.whole)} at the end`));
}

function showRun() {
  write("title", `${run.title} · ${run.rig}`);
  write("left", duration(run.remaining_s));
  write("share", `${percent(run.played_share)} played · ${run.missed_ticks} ticks missed`);
  $("played").value = run.played_share;
  $("counted").hidden = !run.damage.length;
  $("damage").replaceChildren(...run.damage.map(damageRow));
  const lists = JSON.stringify([run.events, run.alarms]);
  if (lists === listed) return;
  listed = lists;
  $("alarms").replaceChildren(...run.alarms.reverse().map((alarm) =>
    element("div", "", `${clock(alarm.time).slice(11)} ${alarm.text}`)));
  $("events").replaceChildren(...run.events.reverse().map((event) => element("div", event.kind,
    element("time", "", clock(event.time)), element("b", "", event.kind), event.text)));
}

function showValues(panels) {
  $("values").replaceChildren(...panels.map(([name, lines]) => {
    const hot = name === "temperature", digits = hot || lines[0].unit === "rpm" ? 1 : 2;
    const shown = hot ? lines.reduce((a, b) => (b.latest > a.latest ? b : a)) : lines[1];
    return element("div", "", element("h2", "", hot ? "highest temperature" : name),
      element("div", "big", `${shown.latest.toFixed(digits)} ${shown.unit}`),
      element("small", "", hot ? shown.label : `setpoint ${lines[0].latest.toFixed(digits)}`));
  }));
}

function timeAxis([start, end]) {
  const steps = [0.01, 0.05, 0.2, 0.5, 1, 2, 5, 15, 30, 120, 300, 900, 3600, 14400, 86400, 432000, 2592000];
  const step = steps.find((s) => (end - start) / s <= 7) || 2592000 * Math.ceil((end - start) / 18e6);
  const tickvals = [];
  for (let n = Math.ceil(start / step); n * step <= end; n++) tickvals.push(n * step);
  return { range: [start, end], tickvals, ticktext: tickvals.map((t) => duration(t, step < 1 ? 2 : 0)),
    anchor: "free", position: 0, gridcolor: "#273241", zeroline: false, title: { text: "rig time" } };
}

async function plot(time, panels, range) {
  const layout = { xaxis: timeAxis(range), margin: { l: 62, r: 170, t: 4, b: 44 },
    height: $("chart").clientHeight, width: $("chart").clientWidth, hovermode: false,
    paper_bgcolor: "#171e28", plot_bgcolor: "#121821", font: { color: "#c3cdd9" },
    legend: { itemclick: false, itemdoubleclick: false } };
  const data = panels.flatMap(([name, lines], row) => {
    const axis = row ? row + 1 : "", hot = name === "temperature", share = 1 / panels.length;
    layout[`yaxis${axis}`] = { domain: [Math.max(0, 1 - (row + 1) * share) + 0.03, 1 - row * share],
      title: { text: `${name} [${lines[0].unit}]` }, fixedrange: true, gridcolor: "#273241", zeroline: false };
    return lines.map((line, index) => {
      const color = hot ? COLOURS[index % COLOURS.length] : ["#e8edf3", "#4cc2ff"][index];
      // Out along the maxima and back along the minima: a band, or a line where they are equal.
      return { x: [...time, ...[...time].reverse()], y: [...line.high, ...[...line.low].reverse()],
        yaxis: `y${axis}`, mode: "lines", fill: "toself", fillcolor: `${color}44`,
        line: { color, width: 1.3, simplify: false }, showlegend: hot || !row,
        name: line.label.replace(/&/g, "&amp;").replace(/</g, "&lt;") };
    });
  });
  const first = !$("chart").on;
  await Plotly.react("chart", data, layout, { displayModeBar: false, doubleClick: false, showTips: false });
  if (first) $("chart").on("plotly_relayout", (change) => {
    if (!("xaxis.range[0]" in change || "xaxis.range[1]" in change)) return;
    choose(null, [...$("chart").layout.xaxis.range]);
  });
}

async function draw() {
  if (drawing || dragging || !run.logged_s) return;
  const view = () => JSON.stringify([zoom, String(span)]), wanted = view();
  const range = zoom || [Math.max(0, run.logged_s - span), run.logged_s];
  const key = `${wanted} ${run.logged_s} ${$("chart").clientWidth} ${$("chart").clientHeight}`;
  if (key === drawn) return;
  drawing = true;
  try {
    // Fetched from the start but run only now, so that the state is on the screen first.
    library ||= new Promise((onload, onerror) =>
      document.head.append(Object.assign(element("script", ""), { src: "plotly.js", onload, onerror })));
    const { time, lines } = await request(`traces?start=${range[0]}&end=${range[1]}`);
    const panels = [...new Set(lines.map((line) => line.panel))]
      .map((name) => [name, lines.filter((line) => line.panel === name)]);
    showValues(panels);
    await library;
    if (!dragging && wanted === view()) {
      await plot(time, panels, range);
      drawn = key;
    }
    chartFailure = "";
  } catch (error) {
    chartFailure = `The chart is out of date: ${error.message}`;
    $("values").replaceChildren();
  } finally {
    drawing = false;
  }
}

function choose(button, range) {
  zoom = range;
  if (button) span = Number(button.dataset.span);
  for (const other of document.querySelectorAll("nav button")) other.classList.toggle("on", other === button);
  draw();
}

async function poll() {
  try {
    const sent = performance.now();
    run = await request("overview");
    heard = sent;
    failure = "";
    if (run.events) showRun();
    draw();
  } catch (error) {
    failure = error.refused ? error.message : "The console's server is gone. The rig may still be moving.";
  }
  showState();
  setTimeout(poll, 500);
}

async function send(kind, text = "") {
  try {
    await request("command", { method: "POST", headers: { Authorization: `Bearer ${token()}` },
      body: JSON.stringify({ kind, text }) });
    write("reply", "");
    return true;
  } catch (error) {
    write("reply", `The ${kind} was not accepted: ${error.message}`);
    return false;
  }
}

for (const kind of Object.keys(QUESTIONS)) $(kind).onclick = () => {
  asked = kind;
  write("question", QUESTIONS[kind]);
  write("yes", $(kind).textContent);
  $("ask").showModal();
};
$("hold").onclick = () => send("hold");
$("no").onclick = () => $("ask").close();
$("yes").onclick = () => { $("ask").close(); send(asked); };
$("form").onsubmit = async (event) => {
  event.preventDefault();
  if (await send("note", $("text").value)) $("text").value = "";
};
for (const button of document.querySelectorAll("nav button")) button.onclick = () => choose(button, null);
$("chart").addEventListener("pointerdown", () => { dragging = true; }, true);
for (const name of ["pointerup", "pointercancel", "blur"]) addEventListener(name, () => { dragging = false; });
setInterval(showState, 500);
poll();
