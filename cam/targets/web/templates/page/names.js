// New names for a model's open lists: typed and spelled here, or spoken.

const NAME_SECONDS = 2.5; // for which a spoken name is recorded

let keeper; // a recognizer that hears nothing, and holds the names for the others
let spelling; // a promise of the speller, once the first name is typed

function copyNames(recognizer) {
  if (keeper?.names) recognizer.names.load(keeper.names.save());
}

function showNamesNote(text, isError = false) {
  element("names-note").textContent = text;
  element("names-note").classList.toggle("error", isError);
}

function showEntries() {
  const list = element("list").value;
  const items = keeper.names.entries(list).map((text) => {
    const item = fromTemplate("entry");
    item.querySelector("bdi").textContent = text;
    item.querySelector("button").ariaLabel = `Remove ${text}`;
    item.querySelector("button").addEventListener("click", () => {
      changeNames(`Removed “${text}”.`, (names) => names.remove(list, text));
      element("entries").focus(); // since the button is gone
    });
    return item;
  });
  element("entries").replaceChildren(...items);
}

// Shows the open lists of the chosen vocabulary, if it has any.
function offerNames() {
  keeper.vocabulary = element("vocabulary").value;
  element("names").hidden = !keeper.names;
  if (!keeper.names) return;
  element("list").replaceChildren(...keeper.names.lists.map((name) => new Option(name, name)));
  showEntries();
}

async function changeNames(note, change) {
  try {
    await change(keeper.names);
    if (microphone) copyNames(microphone.recognizer);
    showEntries();
    showNamesNote(note);
  } catch (error) {
    showNamesNote(`Nothing was changed: ${error.message}.`, true);
  }
}

async function spellName() {
  if (!element("dictionary").textContent) return;
  const speller = await (spelling ??= Speller.load(embeddedBytes("dictionary")));
  try {
    element("phones").value = element("name").value.trim() && speller.spell(element("name").value);
    showNamesNote("");
  } catch (error) {
    element("phones").value = "";
    showNamesNote(`${error.message}. Say the name instead, or give its phones.`);
  }
}

async function recordName(names, list, text) {
  const wasOn = Boolean(microphone);
  if (!wasOn) await toggleMicrophone();
  if (!microphone) throw new Error("the microphone did not start");
  showNamesNote(`Say “${text}” now.`);
  const samples = await microphone.record(NAME_SECONDS);
  if (!wasOn && microphone) await toggleMicrophone();
  names.addRecording(list, text, samples);
}

const chosenName = () => [element("list").value, element("name").value.trim()];

element("vocabulary").addEventListener("input", offerNames);
element("list").addEventListener("input", showEntries);
element("name").addEventListener("input", spellName);
element("names-form").addEventListener("submit", async (event) => {
  event.preventDefault();
  await spelling; // which fills in the phones
  const [list, text] = chosenName();
  changeNames(`Added “${text}”.`, (names) => names.add(list, text, element("phones").value));
});
element("record").addEventListener("click", () => {
  if (!element("name").reportValidity()) return;
  const [list, text] = chosenName();
  const note = `Added how you said “${text}”. Two or three times in all work best.`;
  changeNames(note, (names) => recordName(names, list, text));
});
element("save-names").addEventListener("click", () => {
  const href = URL.createObjectURL(new Blob([keeper.names.save()]));
  Object.assign(document.createElement("a"), { href, download: "names.bin" }).click();
  URL.revokeObjectURL(href);
});
element("load-names").addEventListener("click", () => element("names-file").click());
element("names-file").addEventListener("change", async ({ target: input }) => {
  const [file] = input.files;
  const load = async (names) => names.load(new Uint8Array(await file.arrayBuffer()));
  if (file) await changeNames(`Loaded ${file.name}.`, load);
  input.value = "";
});
