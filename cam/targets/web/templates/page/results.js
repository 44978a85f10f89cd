// The status line and the list of what was heard. Text reaches the page only through textContent.

const MAX_RESULTS = 500; // that stay on the page
const DOUBTFUL_BELOW = 0.5; // a word's confidence
const PEEK_PIXELS = 24; // of the item below the newest, which show that the list goes on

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
  const height = item.getBoundingClientRect().height + (item.nextElementSibling ? PEEK_PIXELS : 0);
  element("results").style.minHeight = `${Math.ceil(height)}px`;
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

// A word, under which the style sheet writes its confidence if the result has several.
function wordElement({ word, confidence }) {
  const span = Object.assign(document.createElement("span"), { textContent: word });
  span.dataset.confidence = percent(confidence);
  span.classList.toggle("doubtful", confidence < DOUBTFUL_BELOW);
  return span;
}

function meaningElements({ intent, slots, slot_confidences: confidences }) {
  const chip = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
  const slotChips = Object.entries(slots).map(([name, value]) =>
    chip("span", `${name}: ${JSON.stringify(value)} (${percent(confidences[name])})`),
  );
  return intent === null ? slotChips : [chip("strong", intent), ...slotChips];
}

function showResult(result, source) {
  const item = fromTemplate("result");
  const [start, end] = [result.words[0].start, result.words.at(-1).end];
  const details = [`${source}, from ${start.toFixed(1)} to ${end.toFixed(1)} s`, ...result.tags];
  if (result.wake) details.push("wake phrase");
  const words = result.words.flatMap((word) => [" ", wordElement(word)]).slice(1);
  item.querySelector(".text").append(...words);
  item.querySelector(".meaning").append(...meaningElements(result));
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
