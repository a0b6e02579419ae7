// Asks for the view again and again, and shows it. Nothing stays on the screen that is not fresh.
import { $, ask, editsSoFar, letGo, showBoxes } from "./boxes.js";

const POLL_MS = 200;
const RETRY_MS = 1000;
// What is on the screen is taken away when no newer view has come for this long.
const STALE_MS = 3000;
// A finger that was on its way to something else must hit nothing when an alarm begins or ends.
const DEAF_MS = 1000;
const CONFIRM_MS = 6000;
const NOTHING = { tone: "warn", rate: null, quality: 0, advice: [], grid: [1, 1], breathing: [], other_motion: [], waveform: [] };
const NO_ANSWER = {
  tone: "warn",
  title: "The monitor does not answer",
  text: "Look in on the sleeper. Then check the Wi-Fi and the monitor's power, or run breathcam aim for a new link.",
};

let last = null; // the newest view, and when it came
let closesAt = Infinity;
let closed = false;
let outOfTouch = false;
let askedIfEmptyAt = 0;
let staleTimer;
let deafTimer;
let adviceShown = "";

// A screen reader would announce even an unchanged text.
function say(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

function show(view) {
  $("status").dataset.tone = view.tone;
  say("headline", view.headline);
  say("guard", [view.guard, view.reach].filter(Boolean).join(" "));
  $("guard").classList.toggle("guarded", Boolean(view.armed && view.reaches.length));
  say("other", view.two_chests ? "Other chest or movement" : "Other movement");
  say("bed-words", view.bed_step ?? (view.boxes ? "The bed is drawn." : ""));
  $("bed-step").classList.toggle("banner", Boolean(view.bed_step));
  $("accept").hidden = $("empty").disabled = !view.picture;
  if (view.away_doubted || (view.armed && last?.armed === false)) say("empty-news", "");
  say("rate", String(view.rate ?? "–"));
  say("quality-word", view.quality_word ?? "");
  $("quality").value = view.quality;
  $("waveform").setAttribute("points", view.waveform.map(([ago, height]) => `${-ago},${-height}`).join(" "));
  showPicture(view);
  showTiles(view);
  showAdvice(view.advice);
}

function showPicture(view) {
  $("picture").hidden = !view.picture;
  $("curtain").hidden = Boolean(view.picture);
  if (view.picture) $("picture").src = view.picture;
  else $("picture").removeAttribute("src");
  if (!view.picture) letGo();
  say("curtain", view.curtain ?? (view.state === "paused" ? "Paused: the camera is closed" : "No picture"));
}

function showTiles({ grid: [rows, columns], breathing, other_motion: otherMotion }) {
  const canvas = $("tiles");
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const [width, height, gap] = [canvas.width / columns, canvas.height / rows, 1.5 * devicePixelRatio];
  const square = (row, column) => [column * width + gap, row * height + gap, width - 2 * gap, height - 2 * gap];
  const pen = canvas.getContext("2d");
  const colours = getComputedStyle(canvas);
  // Filled against outlined, so that they differ for colour-blind eyes too.
  pen.strokeStyle = colours.getPropertyValue("--other");
  pen.lineWidth = gap;
  for (const [row, column] of otherMotion) pen.strokeRect(...square(row, column));
  pen.fillStyle = colours.getPropertyValue("--good");
  for (const [row, column, share] of breathing) {
    pen.globalAlpha = 0.3 + 0.45 * share;
    pen.fillRect(...square(row, column));
  }
}

function showAdvice(advice) {
  if (adviceShown === JSON.stringify(advice)) return;
  adviceShown = JSON.stringify(advice);
  $("advice").replaceChildren(...advice.map(({ tone, title, text }) => {
    const item = document.createElement("li");
    item.dataset.tone = tone;
    item.append(Object.assign(document.createElement("b"), { textContent: title }), text);
    return item;
  }));
}

function showOpening(view) {
  closesAt = Date.now() + 1000 * view.seconds_left;
  const left = view.seconds_left > 60 ? `${Math.ceil(view.seconds_left / 60)} min` : `${view.seconds_left} s`;
  say("name", view.name);
  $("empty").hidden = view.preview;
  say("countdown", `This page closes in ${left}`);
}

function showAlarm({ alarm, advice: [tip], name, reaches }) {
  if (alarm !== Boolean(last?.alarm)) {
    document.body.classList.add("deaf");
    clearTimeout(deafTimer);
    deafTimer = setTimeout(() => document.body.classList.remove("deaf"), DEAF_MS);
    scrollTo(0, 0);
  }
  if (!alarm || outOfTouch) say("alarm-news", "");
  $("alarm").hidden = !alarm;
  if (!alarm) return;
  $("alarm").dataset.tone = tip.tone;
  say("alarm-title", tip.title);
  say("alarm-text", tip.text);
  say("alarm-room", reaches.length ? name : `${name}: this alarm reaches nobody else.`);
}

function lastHeard() {
  if (!last) return "The monitor has not been heard from.";
  const time = last.at.toLocaleTimeString([], { timeStyle: "short" });
  if (last.alarm) return `At ${time} the alarm was on.`;
  return `At ${time}: ${last.guard} ${last.reach} ${last.boxes.drawn.roi || last.boxes.config.roi ? "" : "The bed is not drawn."}`;
}

// An alarm stays on the screen until the monitor says that it is over.
function showOutOfTouch() {
  if (closed || document.hidden) return;
  outOfTouch = true;
  show({ ...NOTHING, headline: "No connection", guard: "The sleeper may be unguarded.", curtain: lastHeard(), advice: [NO_ANSWER] });
  say("alarm-news", `No connection. ${lastHeard()}`);
  say("countdown", "");
}

function showClosed() {
  closed = true;
  show({ ...NOTHING, headline: "" });
  for (const id of ["live", "done", "countdown", "acknowledge", "picked-up"]) $(id).hidden = true;
  say("alarm-news", "");
  say("last-heard", lastHeard());
  $("last-heard").classList.toggle("banner", !(last?.armed && last.reaches.length && !last.alarm));
  say("afterwards", last?.preview
    ? "Nobody is guarded until you start the service."
    : "Closing the page does not stop the monitor. Your hub, or breathcam status, says how it is now.");
  $("closed").hidden = false;
}

async function command(name, news, done = "") {
  const answer = await ask(name, { method: "POST" }).catch(() => null);
  say(news, answer?.ok ? done : "That did not reach the monitor. Try again.");
}

async function refresh() {
  const [edits, askedAt] = [editsSoFar(), Date.now()];
  const answer = await ask("view");
  if (answer.status === 403) return showClosed();
  if (!answer.ok) return;
  const view = await answer.json();
  if (closed || document.hidden || Date.now() - askedAt > STALE_MS) return;
  expectView();
  show(view);
  showAlarm(view);
  showOpening(view);
  showBoxes(view.boxes, view.proposals, edits);
  [last, outOfTouch] = [{ ...view, at: new Date() }, false];
}

function expectView() {
  clearTimeout(staleTimer);
  staleTimer = setTimeout(showOutOfTouch, STALE_MS);
}

$("picture").addEventListener("load", ({ target }) => {
  if (target.naturalHeight) $("stage").style.setProperty("--shape", target.naturalWidth / target.naturalHeight);
});
$("done").addEventListener("click", () => {
  ask("close", { method: "POST" }).then((answer) => answer.ok && showClosed(), showOutOfTouch);
});
$("acknowledge").addEventListener("click", () => command("acknowledge", "alarm-news"));
$("picked-up").addEventListener("click", () => command("away", "alarm-news"));
$("empty").addEventListener("click", () => {
  if (last.state === "breathing" && Date.now() - askedIfEmptyAt > CONFIRM_MS) {
    askedIfEmptyAt = Date.now();
    return say("empty-news", "It sees breathing. If the bed is empty all the same, tap again.");
  }
  command("away", "empty-news", "Keep out of view for a moment, while it learns how the empty bed looks.");
});
// A page that shrank while scrolled to its end would pull the buttons down.
new ResizeObserver(([{ target, contentRect }]) => (target.style.minHeight = `${contentRect.height}px`)).observe($("controls"));
// A phone stops the timers of a page that is put away, and would come back with an old picture and rate.
document.addEventListener("visibilitychange", () => {
  if (closed) return;
  show({ ...NOTHING, tone: "plain", headline: "Connecting…" });
  expectView();
});

async function poll() {
  let pause = POLL_MS;
  try {
    if (!document.hidden) await refresh();
  } catch {
    pause = RETRY_MS;
    // A monitor that fell silent before its time is not a page that closed.
    if (!outOfTouch && Date.now() > closesAt - RETRY_MS) showClosed();
  }
  if (!closed) setTimeout(poll, pause);
}

expectView();
poll();
