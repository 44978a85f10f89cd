// Runs last, and lets the visitor begin.

try {
  keeper = await loadModel();
  offerSettings(keeper);
  offerNames();
  element("microphone").disabled = false;
  showMicrophoneStatus();
} catch (error) {
  showStatus(`This browser cannot run the model: ${error.message}`, true);
}
