// A box reports what was typed a moment after it loses the focus. If a quick click on a link turned the page
// first, the report would be lost, or lead to a blank page. So such a click waits, and is then made again.

const PATIENCE = 400; // milliseconds for the report to reach the server
let typedIn = null;
let reported = null; // A promise, while a report is on its way.

function awaitReport({ target }) {
  if (target !== typedIn) return;
  typedIn = null;
  // The first timer queues up with Streamlit's own, so a busy browser does not shorten the wait.
  reported = new Promise((resolve) => setTimeout(() => setTimeout(resolve, PATIENCE)));
  reported.then(() => (reported = null));
}

function holdBack(click) {
  const link = click.target.closest?.("a[data-testid*=Nav]");
  if (!reported || !link) return;
  click.preventDefault();
  click.stopImmediatePropagation();
  reported.then(() => link.click());
}

window.addEventListener("input", ({ target }) => (typedIn = target), true);
window.addEventListener("focusout", awaitReport, true);
window.addEventListener("click", holdBack, true);
