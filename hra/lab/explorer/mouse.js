// The mouse over the explorer's picture. It holds no state and is never sent an update, so it does not matter how late
// it loads. Each gesture goes to Python with the subject and the revision of the picture in which it began.

const NEAR_PX = 20;
const DRAG_PX = 5;

function floating(style) {
  const element = document.body.appendChild(document.createElement("div"));
  element.style.cssText = `position:fixed;z-index:10000;pointer-events:none;display:none;${style}`;
  return element;
}

function place(element, left, top, size = {}) {
  Object.assign(element.style, { display: "block", left: `${left}px`, top: `${top}px` }, size);
}

function nearest(plot, event) {
  const box = plot.getBoundingClientRect();
  let found = null;
  let least = NEAR_PX;
  plot.targets ??= JSON.parse(plot.dataset.targets);
  for (const [across, down, beat, text] of plot.targets) {
    const x = box.left + (across * box.width) / 100;
    const y = box.top + (down * box.height) / 100;
    const distance = Math.hypot(x - event.clientX, y - event.clientY);
    if (distance <= least) [found, least] = [{ x, y, beat, text }, distance];
  }
  return found;
}

function render({ model, el }) {
  const label = floating("padding:2px 6px;border:1px solid #444;background:#fff;color:#222;font:11px sans-serif;white-space:pre");
  const ring = floating("width:10px;height:10px;margin:-6px;border:1px solid #222;border-radius:50%");
  const band = floating("background:#0072b233;border:solid #0072b2;border-width:0 1px");
  label.className = "hra-label";
  let pressed = null;

  function plotUnder(event) {
    const plot = event.target.closest?.("[data-revision] .hra-plot");
    return plot && el.closest(".hra-explorer")?.contains(plot) ? plot : null;
  }

  function hide() {
    for (const element of [label, ring, band]) element.style.display = "none";
  }

  function press(event) {
    const plot = plotUnder(event);
    if (!plot || event.button) return;
    const { subject, visit, revision } = plot.closest("[data-revision]").dataset;
    const box = plot.getBoundingClientRect();
    const [first, last] = JSON.parse(plot.dataset.x);
    const timeAt = (x) => first + ((x - box.left) / box.width) * (last - first);
    const message = { subject, visit, revision: Number(revision), chart: plot.dataset.chart };
    Object.assign(message, { beat: nearest(plot, event)?.beat ?? null, start: timeAt(event.clientX) });
    pressed = { message, box, timeAt, x: event.clientX };
  }

  function move(event) {
    hide();
    if (pressed) {
      const { box, x, message } = pressed;
      const size = { width: `${Math.abs(event.clientX - x)}px`, height: `${box.height}px` };
      if (message.chart !== "poincare") place(band, Math.min(x, event.clientX), box.top, size);
      return;
    }
    const plot = plotUnder(event);
    const target = plot && nearest(plot, event);
    if (!target) return;
    label.textContent = target.text;
    place(ring, target.x, target.y);
    place(label, Math.max(0, Math.min(target.x + 12, window.innerWidth - 220)), target.y + 12);
  }

  function release(event) {
    if (!pressed) return;
    const dragged = Math.abs(event.clientX - pressed.x) > DRAG_PX;
    if (event.type === "pointerup") model.send({ ...pressed.message, end: dragged ? pressed.timeAt(event.clientX) : null });
    pressed = null;
    hide();
  }

  const listening = new AbortController();
  const handlers = { pointerdown: press, pointermove: move, pointerup: release, pointercancel: release, wheel: hide };
  for (const [name, handler] of Object.entries(handlers)) {
    document.addEventListener(name, handler, { capture: true, signal: listening.signal });
  }
  el.classList.add("hra-mouse");
  return () => {
    listening.abort();
    for (const element of [label, ring, band]) element.remove();
  };
}

export default { render };
