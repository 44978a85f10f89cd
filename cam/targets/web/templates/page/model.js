// The model that the page holds.

function embeddedBytes(id) {
  return Uint8Array.from(atob(element(id).textContent), (letter) => letter.charCodeAt(0));
}

function loadRecognizer() {
  return Recognizer.load({ model: embeddedBytes("model"), wasm: embeddedBytes("wasm") });
}
