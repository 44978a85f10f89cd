// The status line and the list of what was heard. Text reaches the page only through textContent.

const MAX_RESULTS = 500; // that stay on the page

const element = (id) => document.getElementById(id);
const percent = (fraction) => `${(100 * fraction).toFixed(0)}%`;
const counted = (count, noun) => `${count || "no"} ${noun}${count === 1 ? "" : "s"}`;

function fromTemplate(id) {
  return element(id).content.firstElementChild.cloneNode(true);
}

function showStatus(text, isError = false) {
  const status = element("status");
  if (status.textContent !== text) status.textContent = text;
  status.classList.toggle("error", isError);
}

// The list scrolls, but is never too short for the whole of its newest item.
const newestItem = new ResizeObserver(([{ target }]) => makeRoomFor(target));

function makeRoomFor(item) {
  element("results").style.minHeight = `${Math.ceil(item.getBoundingClientRect().height)}px`;
}

function showItem(item) {
  const list = element("results");
  list.prepend(item);
  list.children[MAX_RESULTS]?.remove();
  newestItem.disconnect();
  newestItem.observe(item);
  makeRoomFor(item);
  list.scrollTop = 0;
  item.scrollIntoView({ block: "nearest" });
}

function showResult(result, source) {
  const item = fromTemplate("result");
  const [start, end] = [result.words[0].start, result.words.at(-1).end];
  const details = [`${source}, from ${start.toFixed(1)} to ${end.toFixed(1)} s`, ...result.tags];
  if (result.wake) details.push("wake phrase");
  item.querySelector(".text").textContent = result.text;
  item.querySelector(".confidence").textContent = percent(result.confidence);
  item.querySelector(".details").textContent = details.join(" · ");
  showItem(item);
}

// An item for a file that gave no command, so that an earlier result is not taken for its own.
function showNoResult(outcome, explanation, isError = false) {
  const item = fromTemplate("no-result");
  item.querySelector(".outcome").textContent = outcome;
  item.querySelector(".details").textContent = explanation;
  item.classList.toggle("error", isError);
  showItem(item);
}
