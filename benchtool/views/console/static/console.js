import { duration, plot } from "./chart.js";
import { failedCommand, lostLink, nameOf, troubleOf, unreadableLog } from "./trouble.js";

// Text from the log reaches the page as text nodes only.
const PATIENCE = 5000; // ms without an answer, after which nothing on the page is trusted
const LONG_WAITS = { hold: 300_000, resume: 300_000 }; // ms: the run may have a start or a ramp to finish
const QUESTIONS = {
  resume: "The load returns at once. Is everyone clear of the rig?",
  stop: "The rig ramps to rest. It cannot be started again from this page.",
};
const NOTICES = {
  holding: "The rig is live and turning. Its load can return without notice. Stop it before anyone goes near.",
  stopping: "The rig is still live, and ramps to rest. Keep clear.",
  inspection: "The rig waits for its inspection. Log the findings, then repeat the run command with --resume.",
  token: "View only: this address has no valid token. Open the one that the console printed last.",
};
const COLOURS = ["#ff9f6b", "#ffd24a", "#c79bff", "#6fdca0", "#ff8fc0", "#9fadbd"];
const BINS = 600; // of a chart, as the server gives them
const MANY = 4; // values or components, beyond which they are set smaller
const $ = (id) => document.getElementById(id);
const token = () => location.hash.slice(1);
let run = { state: "connecting" }, heard = performance.now(), failure = null, chartFailure = "";
let span = 20, zoom = null, drawn = {}, valued = null, drawing = false, dragging = false;
let listed = "", asked = "", warned = "";
let failed = null, dismissed = null; // the command that failed, and the key of the trouble that was read
const awaited = new Set(); // commands without an answer yet

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children); // strings become text nodes
  return made;
}

function write(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

const percent = (ratio) => `${ratio > 0 && ratio < 1e-5 ? "< 0.001" : Number((ratio * 100).toPrecision(3))} %`;
const titleOf = (line) => `${line.panel} [${line.unit}]`;
const fixed = (value, digits) => Number(value.toFixed(digits)).toFixed(digits); // without "-0.0"
const wording = ({ kind, text }) => (kind === "logbook" ? text.replace(/ \[\w+\]$/, "") : text); // without its hash
const clock = (time) => new Date(time * 1000).toLocaleString("sv-SE");

async function request(path, options = {}, patience = 3 * PATIENCE) {
  const response = await fetch(path, { ...options, headers: { Authorization: `Bearer ${encodeURIComponent(token())}` },
    signal: AbortSignal.timeout(patience) });
  if (response.ok) return response.json();
  const body = await response.json().catch(() => ({}));
  throw Object.assign(new Error(body.error ?? `The console's server failed with status ${response.status}.`), { refused: true });
}

function explain(error) {
  if (error.refused) return error.message;
  return error.name === "TimeoutError" ? "The console's server does not answer." : "The console's server is gone.";
}

function showTrouble(trouble) {
  $("trouble").hidden = !trouble;
  document.body.classList.toggle("troubled", Boolean(trouble));
  const text = JSON.stringify(trouble);
  if (!trouble || text === warned) return;
  warned = text;
  for (const id of ["headline", "danger", "reason"]) write(id, trouble[id]);
  $("dismiss").onclick = () => {
    if (trouble.key) dismissed = trouble.key;
    else failed = null;
    showState();
    draw();
  };
  const steps = trouble.steps.map((step) => [step].flat());
  if (steps.flat().join("") === $("steps").textContent) return; // a command may be selected for copying
  $("steps").replaceChildren(...steps.map(([words, ...command]) =>
    element("li", "", words, ...command.map((line) => element("code", "", line)))));
}

function showButtons(lost, stale) {
  const ready = !stale && run.may_command && run.active;
  $("hold").disabled = !(ready && ["starting", "running"].includes(run.state)) || awaited.has("hold");
  $("resume").disabled = !(ready && run.state === "holding") || awaited.has("resume");
  // A run that cannot be seen may be live and may hear a stop, and that is when one is wanted most.
  $("stop").disabled = !(token() && (lost || (run.active && (stale || run.state !== "stopping"))));
  $("note").disabled = Boolean(lost || !run.may_command || !run.events || awaited.has("note"));
  if ($("ask").open && $(asked).disabled) $("ask").close();
  const waiting = [...awaited].filter((kind) => kind !== "note").map(nameOf);
  write("awaited", waiting.length ? `Sent: ${waiting.join(", ")}. Not done until the run answers…` : "");
}

function showState() {
  const silent = performance.now() - heard > PATIENCE;
  const lost = failure || (silent ? lostLink("The console's server does not answer.", run) : null);
  const stale = lost ? `${lost.reason} The rig may still be moving.` : run.stale;
  const present = lost || troubleOf(run, Boolean(token()));
  if (present?.key !== dismissed) dismissed = null;
  const unread = dismissed ? null : present, trouble = failed?.kind === "note" ? unread || failed : failed || unread;
  document.body.className = stale ? "stale" : run.state;
  write("state", stale ? "stale data" : run.state);
  document.title = `${(trouble?.headline ?? $("state").textContent).toUpperCase()} · benchtool`;
  write("cause", stale || run.cause || "");
  const notices = [!stale && (run.inspection_due ? "inspection" : run.state), run.may_command === false && !trouble && "token"];
  write("notice", notices.map((name) => NOTICES[name]).filter(Boolean).join("\n"));
  showTrouble(trouble);
  showButtons(lost, stale);
  write("view", chartFailure || (zoom ? "Zoomed: choose a span to follow the run" : "Rig time. Drag to zoom"));
}

function damageRow(part, _, all) {
  const name = part.name + (part.replaced ? " (new part)" : "");
  if (part.applied === null) return element("div", "", `${name}: not counted here; use validate`);
  const bar = Object.assign(element("progress", ""), { max: part.whole || 1, value: part.applied });
  const applied = element("b", "", percent(part.applied));
  if (all.length > MANY) return element("div", "", name, applied, element("small", "", `due ${percent(part.due)}`), bar);
  return element("div", "", name, applied, bar,
    element("small", "", `plan: ${percent(part.due)} by now, ${percent(part.whole)} at the end`));
}

function showOutlook() {
  const next = run.next_inspection, when = (time) => clock(time).slice(0, 16);
  const rows = [["Block", `${run.block} of ${run.blocks}${run.block_name ? `, ${run.block_name}` : ""}`],
    ["Pass", `${run.pass_number} of ${run.passes}`]];
  if (run.finish_time) {
    rows.push(next ? [`Next inspection, ${next.number} of ${next.of}`, when(next.time)] : ["Next inspection", "none"],
      [run.active ? "Finish" : "Finish, if resumed now", when(run.finish_time)]);
  }
  $("outlook").replaceChildren(...rows.flatMap(([name, value]) => [element("dt", "", name), element("dd", "", value)]));
}

function showRun() {
  write("title", `${run.title} · ${run.rig}`);
  write("left", duration(run.remaining_s));
  write("share", `${percent(run.played_share)} played · ${run.missed_ticks} ticks missed`);
  $("played").value = run.played_share;
  showOutlook();
  $("counted").hidden = !run.damage.length;
  $("damage").classList.toggle("many", run.damage.length > MANY);
  $("damage").replaceChildren(...run.damage.map(damageRow));
  const lists = JSON.stringify([run.events, run.alarms]);
  if (lists === listed) return;
  listed = lists;
  $("alarms").replaceChildren(...run.alarms.reverse().map((alarm) =>
    element("div", "", `${clock(alarm.time).slice(11)} ${alarm.text}`)));
  $("events").replaceChildren(...run.events.reverse().map((event) => element("div", event.kind,
    element("time", "", clock(event.time)), element("b", "", event.kind), wording(event))));
}

function showValues(panels) {
  $("values").classList.toggle("many", panels.length > MANY);
  $("values").replaceChildren(...panels.map(([name, lines]) => {
    const hot = lines[0].unit === "°C", large = lines.some((line) => Math.abs(line.latest) >= 1000);
    const digits = large ? 0 : hot || lines[0].unit === "rpm" ? 1 : 2;
    const shown = hot ? lines.reduce((a, b) => (b.latest > a.latest ? b : a)) : lines[1];
    return element("div", "", element("h2", "", hot ? "highest temperature" : name),
      element("div", "big", `${fixed(shown.latest, digits)} ${shown.unit}`),
      element("small", "", hot ? shown.label : `setpoint ${fixed(lines[0].latest, digits)}`));
  }));
}

function coloured([, lines]) {
  const colours = lines[0].unit === "°C" ? COLOURS : ["#e8edf3", "#4cc2ff"];
  return { title: titleOf(lines[0]),
    lines: lines.map((line, index) => ({ ...line, colour: colours[index % colours.length] })) };
}

async function draw() {
  if (drawing || dragging || !run.logged_s || !$("chart").clientWidth) return;
  const view = () => JSON.stringify([zoom, String(span)]), wanted = view();
  const range = zoom || [Math.max(0, run.logged_s - span), run.logged_s];
  const key = `${wanted} ${run.active} ${$("chart").clientWidth} ${$("chart").clientHeight}`;
  const now = run.logged_s, reached = Math.min(range[1], now);
  // A view of months is read again only once it would look different, not at each poll.
  const due = key !== drawn.key || Math.abs(reached - drawn.reached) > (range[1] - range[0]) / BINS;
  if (!due && now === valued) return;
  drawing = true;
  try {
    const { time, lines } = await request(`traces?start=${due ? range[0] : now}&end=${due ? range[1] : now}`);
    const panels = [...new Set(lines.map(titleOf))]
      .map((title) => lines.filter((line) => titleOf(line) === title)).map((own) => [own[0].panel, own]);
    showValues(panels);
    valued = now;
    if (due && !dragging && wanted === view() && $("chart").clientWidth) {
      const reach = time.length ? [...time, reached] : [];
      plot($("chart"), reach, panels.map(coloured), range, (ends) => choose(null, ends));
      drawn = { key, reached };
    }
    chartFailure = "";
  } catch (error) {
    chartFailure = `The chart is out of date. ${explain(error)}`;
    $("values").replaceChildren();
    valued = null;
  } finally {
    drawing = false;
  }
  if (wanted !== view()) draw();
}

function choose(button, range) {
  zoom = range;
  dragging = false;
  if (button) span = Number(button.dataset.span);
  for (const other of document.querySelectorAll("nav button")) other.classList.toggle("on", other === button);
  draw();
}

async function poll() {
  try {
    const sent = performance.now();
    run = await request("overview");
    heard = sent;
    failure = null;
    if (run.events) showRun();
  } catch (error) {
    failure = (error.refused ? unreadableLog : lostLink)(explain(error), run);
  }
  showState();
  if (!failure) draw();
  setTimeout(poll, 500);
}

// The server replies once the run has answered, so only a reply of success means that it is done.
async function send(kind, fields = {}) {
  awaited.add(kind);
  showState();
  try {
    await request("command", { method: "POST", body: JSON.stringify({ kind, ...fields }) }, LONG_WAITS[kind]);
    if (kind === "stop" || kind === failed?.kind) failed = null;
    return true;
  } catch (error) {
    const reason = `${clock(Date.now() / 1000)}: ${explain(error)}`;
    if (kind === "stop" || failed?.kind !== "stop") failed = { kind, ...failedCommand(kind, reason, run) };
    return false;
  } finally {
    awaited.delete(kind);
    showState();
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
  if (await send("note", { text: $("text").value, by: $("by").value })) $("text").value = "";
};
for (const button of document.querySelectorAll("nav button")) button.onclick = () => choose(button, null);
$("chart").addEventListener("pointerdown", () => { dragging = true; }, true);
for (const name of ["pointerup", "pointercancel", "blur"]) addEventListener(name, () => { dragging = false; });
setInterval(showState, 500);
poll();
