// Runs last, and lets the visitor begin.

try {
  offerSettings(await loadModel());
  element("microphone").disabled = false;
  showMicrophoneStatus();
} catch (error) {
  showStatus(`This browser cannot run the model: ${error.message}`, true);
}
