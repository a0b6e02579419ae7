// Showing, drawing, moving and removing boxes. A box is [x, y, width, height] in fractions of the picture.
// A change is {kind, from, to}: `from` is null for a new box, and `to` for a removed one.

// Screen pixels. A shorter drag is a tap, and no box is smaller.
const SMALLEST = 12;
const GIVE_UP_MS = 8000;
const HINTS = {
  none: "Tap a box to move or resize it.",
  watch: "Drag a box around the whole bed.",
  ignore: "Drag a box over what should not count.",
  selected: "Drag the box, or one of its corners.",
};
const CORNERS = [[0, 0], [1, 0], [0, 1], [1, 1]];

export const $ = (id) => document.getElementById(id);
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);
const clamp = (value, most) => Math.min(Math.max(value, 0), most);
const stage = $("stage");
const changes = []; // this phone's own
let boxes = null;
let proposals = [];
let selected = null; // {kind, box, from}
let tool = null;
let drag = null;
let edits = 0;
let sending = false;

export const editsSoFar = () => edits;

// A request that Wi-Fi has swallowed must end, or its button would never say so.
export function ask(name, options) {
  const request = new AbortController();
  setTimeout(() => request.abort(), GIVE_UP_MS);
  return fetch(name, { ...options, signal: request.signal });
}

export function letGo() {
  if (!selected && !drag) return;
  endDrag();
  choose(null);
}

// A view that was asked for before an edit ended would bring the old boxes back.
export function showBoxes(newBoxes, newProposals, editsWhenAsked) {
  if (sending || drag || editsWhenAsked !== edits || same([boxes, proposals], [newBoxes, newProposals])) return;
  [boxes, proposals] = [newBoxes, newProposals];
  render();
}

function render() {
  const { drawn, config } = boxes;
  const [bed, several] = [drawn.roi ?? config.roi, proposals.length > 1];
  const items = [
    bed && { kind: "watch", box: bed, from: drawn.roi, label: drawn.roi ? "Bed" : "Config: bed", look: drawn.roi ? "watch" : "watch fixed" },
    ...proposals.map((box, at) => ({ kind: "watch", box, from: drawn.roi, label: several ? `${at + 1}` : "Bed?", look: "proposed" })),
    ...config.ignore.map((box) => ({ box, label: "Config: ignored", look: "ignore fixed" })),
    ...drawn.ignore.map((box) => ({ kind: "ignore", box, from: box, label: "Ignored", look: "ignore" })),
  ].filter(Boolean);
  selected = (selected && items.findLast(({ kind, box }) => kind === selected.kind && same(box, selected.box))) ?? null;
  $("boxes").replaceChildren(...items.map(shapeOf), ...(selected ? CORNERS.map(handleOf) : []));
  $("accept").replaceChildren(...proposals.map((to, at) => make("button", {
    textContent: several ? `Box ${at + 1}` : "Use this box",
    onclick: () => edit({ kind: "watch", from: drawn.roi, to }),
  })));
  $("remove").hidden = !(selected && same(selected.from, selected.box));
  $("trouble").textContent = boxes.trouble;
  $("as-config").hidden = !drawn.roi && !drawn.ignore.length;
  $("toml").textContent = boxes.toml.join("\n");
}

function shapeOf(item) {
  const shape = make("div", { className: `box ${item.look}`, item });
  shape.classList.toggle("selected", item === selected);
  shape.append(make("span", { textContent: item.label }));
  return place(shape, item.box);
}

function handleOf(corner) {
  return placeHandle(make("div", { className: "handle", corner }), selected.box);
}

function place(shape, box) {
  const [left, top, width, height] = box.map((fraction) => `${100 * fraction}%`);
  Object.assign(shape.style, { left, top, width, height });
  return shape;
}

function placeHandle(handle, box) {
  cornerOf(box, handle.corner).forEach((fraction, axis) => handle.style.setProperty(`--${"xy"[axis]}`, `${100 * fraction}%`));
  return handle;
}

function hint(text, refused = false) {
  $("hint").textContent = text;
  $("hint").classList.toggle("refused", refused);
}

function choose(newTool, item = null) {
  [tool, selected] = [newTool, item];
  for (const id of ["watch", "ignore"]) $(id).setAttribute("aria-pressed", id === tool);
  stage.classList.toggle("drawing", Boolean(tool));
  hint(HINTS[tool ?? (item ? "selected" : "none")]);
  if (boxes) render();
}

// Null if the box is not as it was, because another phone has changed it.
function applied({ kind, from, to }, { roi, ignore }) {
  if (kind === "watch") return same(roi, from) ? { roi: to, ignore } : null;
  const at = ignore.findIndex((box) => same(box, from));
  return from && at < 0 ? null : { roi, ignore: [...ignore.filter((_, each) => each !== at), ...(to ? [to] : [])] };
}

// One change at a time: each is built on the answer to the one before.
async function send(change, remember) {
  if (sending) return hint("The last change is still on its way. Try again.", true);
  const wanted = applied(change, boxes.drawn);
  sending = true;
  hint("Saving…");
  try {
    const answer = await ask("boxes", { method: "PUT", body: JSON.stringify({ ...wanted, was: boxes.drawn }) });
    if (answer.status === 403) return hint("This link has run out.", true);
    if (!answer.ok) return hint(await answer.text(), true);
    boxes = await answer.json();
    edits++;
    remember();
    if (change.kind === "watch") proposals = [];
    if (selected) selected = { kind: change.kind, box: change.to };
    hint(boxes.trouble ? "In use now, but not saved." : "Saved, and in use now.", Boolean(boxes.trouble));
  } catch {
    hint("The monitor did not answer. Try again.", true);
  } finally {
    sending = false;
    $("undo").disabled = !changes.length;
    render();
  }
}

const edit = (change) => send(change, () => changes.push(change));

function undo() {
  const { kind, from, to } = changes.at(-1);
  const back = { kind, from: to, to: from };
  if (sending || applied(back, boxes.drawn)) return send(back, () => changes.pop());
  changes.pop();
  $("undo").disabled = !changes.length;
  hint("Another phone has changed that box since, so it stays.", true);
}

function pointOf(event) {
  const { left, top, width, height } = stage.getBoundingClientRect();
  return [(event.clientX - left) / width, (event.clientY - top) / height];
}

function cornerOf([x, y, width, height], [right, down]) {
  return [x + right * width, y + down * height];
}

// In thousandths, so that rounding cannot push a box over the picture's edge.
function between(...points) {
  const [[x0, y0], [x1, y1]] = points.map((point) => point.map((fraction) => Math.round(1000 * clamp(fraction, 1))));
  return [Math.min(x0, x1), Math.min(y0, y1), Math.abs(x1 - x0), Math.abs(y1 - y0)].map((part) => part / 1000);
}

function draggedBox(event) {
  const { start, item, corner } = drag;
  const point = pointOf(event);
  if (!item) return between(start, point);
  const shifted = (each) => cornerOf(item.box, each).map((fraction, axis) => fraction + point[axis] - start[axis]);
  if (corner) return between(cornerOf(item.box, corner.map((side) => 1 - side)), shifted(corner));
  const size = item.box.slice(2);
  const origin = shifted([0, 0]).map((fraction, axis) => clamp(fraction, 1 - size[axis]));
  return between(origin, cornerOf([...origin, ...size], [1, 1]));
}

function endDrag() {
  drag = null;
  $("sketch").hidden = true;
}

stage.addEventListener("pointerdown", (event) => {
  if (drag || sending || event.button) return;
  if ($("picture").hidden) return tool && hint("Wait for a picture to draw on.", true);
  const [{ corner }, touched] = [event.target, event.target.closest(".box")?.item ?? null];
  const item = corner || touched === selected ? selected : null;
  drag = { pointer: event.pointerId, start: pointOf(event), item, corner, touched };
  stage.setPointerCapture(event.pointerId);
});
stage.addEventListener("pointermove", (event) => {
  if (drag?.pointer !== event.pointerId || !(tool || drag.item)) return;
  const box = draggedBox(event);
  if (tool) Object.assign(place($("sketch"), box), { className: `box ${tool}`, hidden: false });
  else place(stage.querySelector(".selected"), box);
  for (const handle of stage.querySelectorAll(".handle")) placeHandle(handle, box);
});
// Else Chromium takes a brisk drag for a fling, and swallows the next tap to stop it.
stage.addEventListener("touchmove", (event) => (tool || selected) && event.cancelable && event.preventDefault(), { passive: false });
stage.addEventListener("pointercancel", () => {
  endDrag();
  if (boxes) render();
});
stage.addEventListener("pointerup", (event) => {
  if (drag?.pointer !== event.pointerId) return;
  const [{ start, item, corner, touched }, to, kind] = [drag, draggedBox(event), tool];
  const pixels = ([across, down]) => [across * stage.clientWidth, down * stage.clientHeight];
  const tapped = Math.hypot(...pixels(pointOf(event).map((fraction, axis) => fraction - start[axis]))) < SMALLEST;
  endDrag();
  if (tapped && !kind && !corner) return choose(null, item ? null : touched);
  if (tapped || !(kind || item) || Math.min(...pixels(to.slice(2))) < SMALLEST) return render();
  if (item) return edit({ kind: item.kind, from: item.from, to });
  choose(null);
  edit({ kind, from: kind === "watch" ? boxes.drawn.roi : null, to });
});

for (const id of ["watch", "ignore"]) $(id).addEventListener("click", () => choose(tool === id ? null : id));
$("remove").addEventListener("click", () => edit({ kind: selected.kind, from: selected.from, to: null }));
$("undo").addEventListener("click", undo);
choose(null);
