// The mouse and the keys over the explorer. This widget is never sent an update, so it does not matter how late it
// loads. Each action goes to Python with the picture in which it began, and with the note and the modes as they stood.

const NEAR_PX = 20;
const DRAG_PX = 5;
const NUDGE_PX = 1; // a time is moved by less than that, since a pixel can be many seconds
const BARS_PX = 100; // at most so much of the window's top and bottom is JupyterLab's
const OTHER_KEYS = { Backspace: "Delete", "=": "+" };
const TYPING = "select, input:not([type=radio])";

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
  let pressed = null; // what the screen showed when the mouse went down
  let ticket = null; // of the last message

  const root = () => el.closest(".hra-explorer");
  const find = (selector) => root().querySelector(selector);
  const under = (event, selector) => (root()?.contains(event.target) ? event.target.closest(selector) : null);
  const plotUnder = (event) => under(event, "[data-revision] .hra-plot");

  function seen() {
    const { subject, visit, revision } = find("[data-revision]").dataset;
    return { subject, visit, revision: Number(revision), note: find("[name=note]").value };
  }

  // The picture looks stale until Python has shown the ticket of the last message.
  const answers = new MutationObserver(() => {
    if (find(`[data-answered="${ticket}"]`)) el.classList.remove("hra-waiting");
  });

  function send(message) {
    ticket = Math.random().toString(36);
    el.classList.add("hra-waiting");
    answers.observe(root(), { childList: true, subtree: true });
    model.send({ ...message, ticket });
  }

  function wait() {
    setTimeout(() => send({ action: "wait" })); // after the message of the menu or the slider itself
  }

  function takeKeys() {
    root().tabIndex = -1;
    root().focus({ preventScroll: true });
  }

  function hide() {
    for (const element of [label, ring, band]) element.style.display = "none";
  }

  function press(event) {
    pressed = null;
    if (event.button || !under(event, "*")) return;
    pressed = { seen: seen(), slider: under(event, ".widget-slider"), plot: plotUnder(event) };
    if (!pressed.plot) return;
    const { plot } = pressed;
    const box = plot.getBoundingClientRect();
    const [first, last] = JSON.parse(plot.dataset.x);
    const timeAt = (x) => first + ((x - box.left) / box.width) * (last - first);
    Object.assign(pressed.seen, { chart: plot.dataset.chart, beat: nearest(plot, event)?.beat ?? null, start: timeAt(event.clientX) });
    Object.assign(pressed, { box, timeAt, x: event.clientX, canDrag: plot.closest(".hra-traces") });
  }

  function move(event) {
    hide();
    if (pressed?.plot) {
      const { box, x, canDrag } = pressed;
      const size = { width: `${Math.abs(event.clientX - x)}px`, height: `${box.height}px` };
      if (canDrag) place(band, Math.min(x, event.clientX), box.top, size);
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
    if (pressed?.slider) wait();
    if (!pressed?.plot) return;
    const { x, canDrag, timeAt } = pressed;
    const drag = find("[name=drag]:checked").value;
    const menu = find("[name=click]");
    const distance = Math.abs(event.clientX - x);
    if (canDrag && distance > (drag === "move_time" ? NUDGE_PX : DRAG_PX)) {
      send({ ...pressed.seen, action: drag, end: timeAt(event.clientX) });
    } else if (menu.value && pressed.seen.chart !== "poincare") {
      send({ ...pressed.seen, action: "set_time", name: menu.value });
      menu.value = ""; // one click sets one time
    } else if (distance <= DRAG_PX) {
      send({ ...pressed.seen, action: "select" });
    }
    cancel();
    takeKeys();
  }

  function cancel() {
    pressed = null;
    hide();
  }

  function click(event) {
    const button = under(event, "[data-action]");
    const byMouse = event.detail && pressed;
    if (button) send({ ...(byMouse ? pressed.seen : seen()), action: button.dataset.action, name: button.name });
    if (event.detail && under(event, "[data-action], .hra-picture, .hra-modes label")) takeKeys();
  }

  function change(event) {
    if (under(event, "[name=click]")) takeKeys();
    else if (under(event, "select, input:not([name])")) wait();
  }

  // No plain key that is typed in the explorer reaches JupyterLab, where most letters change the notebook.
  function key(event) {
    if (!under(event, "*") || event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key.startsWith("Arrow") && under(event, ".widget-slider")) return wait(); // the slider takes these itself
    event.stopPropagation();
    if (event.key === "Escape" || (event.key === "Enter" && under(event, "[name=note]"))) return takeKeys();
    if (under(event, TYPING) || (event.key.startsWith("Arrow") && under(event, "[type=radio]"))) return;
    const button = find(`[data-key="${CSS.escape(OTHER_KEYS[event.key] ?? event.key)}"]`);
    if (!button) return;
    event.preventDefault();
    if (event.repeat && el.classList.contains("hra-waiting")) return;
    const picture = find("[data-revision]");
    const { top, bottom } = picture.getBoundingClientRect();
    if (bottom < BARS_PX || top > window.innerHeight - BARS_PX) return picture.scrollIntoView({ block: "center" }); // unseen
    send({ ...seen(), action: button.dataset.action });
  }

  const listening = new AbortController();
  const handlers = { pointerdown: press, pointermove: move, pointerup: release, pointercancel: cancel, wheel: hide, click, change, keydown: key };
  for (const [name, handler] of Object.entries(handlers)) {
    window.addEventListener(name, handler, { capture: true, signal: listening.signal });
  }
  el.classList.add("hra-mouse");
  return () => {
    listening.abort();
    answers.disconnect();
    for (const element of [label, ring, band]) element.remove();
  };
}

export default { render };
