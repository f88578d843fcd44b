// The browser's side of sliders.py. While a slider is away from the value that the chart was drawn for,
// the chart and the finding show the frame nearest to it. Nothing is computed here.

const received = new Map(); // What each mounted component was sent, and how to `ask` for its frames.
const drawn = new WeakMap(); // For a chart that shows a frame: { frame, data, served }.
let written = null; // The finding that was last put on the page.
let waiting = false;
let leaving = false; // A link to another page has been clicked.

const selector = (slider) => `.st-key-${slider.replace(/[^\w-]/g, "-")}`;

function position(slider) {
  const input = document.querySelector(`${selector(slider)} input[type=range]`);
  return input && Number(input.value);
}

// None if two sliders have moved, since the frames of each suppose that the other has not.
function wanted(sliders) {
  const moved = Object.entries(sliders).filter(
    ([key, { value }]) => position(key) !== null && Math.abs(position(key) - value) > 1e-9,
  );
  if (moved.length !== 1) return { resting: !moved.length };
  const [[key, { token }]] = moved;
  // A slider that the server has moved catches up a moment after its chart.
  if (!document.querySelector(`${selector(key)}:focus-within`)) return {};
  const frames = [...received.values()].find((each) => each.token === token)?.frames ?? [];
  const gap = (frame) => Math.abs(frame.value - position(key));
  const frame = frames.reduce((best, each) => (gap(each) < gap(best) ? each : best), frames[0]);
  return { frame, lines: frame?.lines ?? frames.at(-1)?.lines };
}

// React owns this text node. Changing its value, and never the elements, leaves React free to update it.
function say(words, onlyOver) {
  const heading = document.querySelector(".st-key-finding h2");
  const node = heading && document.createTreeWalker(heading, NodeFilter.SHOW_TEXT).nextNode();
  if (node && node.nodeValue !== words && (!onlyOver || node.nodeValue === onlyOver)) node.nodeValue = words;
}

// A component may lag behind the chart, and then its finding is out of date.
function restoreFinding(sliders) {
  const current = [...received.values()].find(
    ({ slider, token, value }) => sliders[slider]?.token === token && sliders[slider].value === value,
  );
  if (!current) return;
  if (written) say(current.finding, written);
  written = null;
}

// Streamlit keeps the served figure to draw again, so it is copied and not changed.
function draw(chart, served, frame, lines) {
  const points = new Map();
  for (const { x, y } of lines) {
    for (const [uid, values] of Object.entries(y)) {
      const count = Math.min(frame.count ?? Infinity, values.length);
      points.set(uid, { x: x.slice(0, count), y: values.slice(0, count) });
    }
  }
  const { uids } = served.layout.meta;
  const data = served.data.map((trace, number) => ({ ...trace, ...points.get(uids[number]) }));
  const layout = structuredClone(served.layout);
  frame.titles.forEach((text, number) => (layout.annotations[number].text = text));
  window.Plotly.react(chart, data, layout);
  drawn.set(chart, { frame, data: chart.data, served });
}

function follow() {
  waiting = false;
  const chart = [...document.querySelectorAll(".js-plotly-plot")].find((each) => each.layout?.meta?.sliders);
  if (!chart || !window.Plotly) return;
  const ours = drawn.get(chart)?.data === chart.data ? drawn.get(chart) : null;
  const served = ours?.served ?? { data: chart.data, layout: chart.layout };
  const { frame, lines, resting } = wanted(served.layout.meta.sliders);
  if (frame) {
    say((written = frame.finding));
    if (ours?.frame !== frame) draw(chart, served, frame, lines);
  } else if (resting) {
    restoreFinding(served.layout.meta.sliders);
    drawn.delete(chart);
    if (ours) window.Plotly.react(chart, served.data, served.layout);
  }
}

function soon() {
  if (!waiting) requestAnimationFrame(follow);
  waiting = true;
}

// Frames take the server some time, so it is asked only for those of a slider that is about to be used.
function prepare() {
  if (leaving) return; // The request would take the place of the next page, and leave it blank.
  for (const each of received.values()) {
    const near = document.querySelector(`${selector(each.slider)}:is(:hover, :has(:focus-visible))`);
    if (near && !each.frames && !each.asked) each.ask();
    each.asked = Boolean(near); // Another run may cut the answer short, so each approach asks again.
  }
}

function noteLeaving({ target, ctrlKey, metaKey, shiftKey }) {
  if (ctrlKey || metaKey || shiftKey) return; // The link opens elsewhere.
  const link = target.closest?.("a[data-testid*=Nav]");
  if (link) leaving = link.pathname !== location.pathname;
}

const watcher = new MutationObserver(soon);
document.addEventListener("pointerover", prepare);
document.addEventListener("focusin", prepare);
document.addEventListener("click", noteLeaving, true);

export default function ({ key, data, setTriggerValue }) {
  if (!received.has(key)) leaving = false;
  const earlier = received.get(key)?.edition === data.edition ? received.get(key) : {};
  const frames = earlier.frames ?? (data.frames && JSON.parse(data.frames));
  const ask = () => setTriggerValue("wanted", data.edition);
  received.set(key, { ...data, frames, ask, asked: earlier.asked });
  const changes = { subtree: true, childList: true, attributeFilter: ["value", "aria-valuetext"] };
  watcher.observe(document.body, changes);
  prepare();
  soon();
  return () => {
    received.delete(key);
    if (!received.size) watcher.disconnect();
  };
}
