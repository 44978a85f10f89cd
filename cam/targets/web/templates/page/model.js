// The model that the page holds, and the settings with which it listens.

function embeddedBytes(id) {
  return Uint8Array.from(atob(element(id).textContent), (letter) => letter.charCodeAt(0));
}

function loadModel() {
  return Recognizer.load({ model: embeddedBytes("model"), wasm: embeddedBytes("wasm") });
}

// Each file and each turn of the microphone has a recognizer of its own.
async function loadRecognizer() {
  const recognizer = await loadModel();
  applySettings(recognizer, true);
  return recognizer;
}

function applySettings(recognizer, isNew = false) {
  recognizer.pause = element("pause").valueAsNumber;
  recognizer.window = element("window").valueAsNumber;
  if (recognizer.vocabulary !== element("vocabulary").value || isNew) {
    recognizer.vocabulary = element("vocabulary").value;
    copyNames(recognizer);
  }
}

function showSettings() {
  for (const id of ["pause", "window"]) element(`${id}-seconds`).value = `${element(id).value} s`;
  for (const things of element("say").querySelectorAll("[data-vocabulary]")) {
    things.hidden = things.dataset.vocabulary !== element("vocabulary").value;
  }
}

// Starts from the model's own values, and leaves out the settings that it has no use for.
function offerSettings(model) {
  element("pause").value = model.pause;
  element("window").value = model.window;
  element("vocabulary").append(...model.vocabularies.map((name) => new Option(name, name)));
  element("settings").hidden = model.mode === "spot";
  element("vocabulary").closest("label").hidden = model.vocabularies.length === 1;
  element("window").closest("label").hidden = element("answer").hidden = model.mode !== "wake";
  showSettings();
}

element("settings").addEventListener("input", () => {
  showSettings();
  if (microphone) applySettings(microphone.recognizer);
});
element("answer").addEventListener("click", async () => {
  if (!microphone) await toggleMicrophone();
  if (!microphone) return;
  microphone.recognizer.expectAnswer();
  showMicrophoneStatus();
});
