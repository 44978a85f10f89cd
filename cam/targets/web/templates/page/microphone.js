// Listening through the microphone.

const METER_FALL_DB = 1.5; // a block
const RAW_SOUND = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
const MICROPHONE_FAULTS = {
  NotAllowedError: "The microphone is blocked. Allow it for this page, and try again.",
  NotFoundError: "There is no microphone.",
  NotReadableError: "Another program is using the microphone.",
};

let microphone = null; // while it is on: its recognizer, and functions to record and to stop
let togglesDone = Promise.resolve(); // a press of the button waits for the one before

function variance(samples) {
  const mean = samples.reduce((sum, sample) => sum + sample, 0) / samples.length;
  return samples.reduce((sum, sample) => sum + (sample - mean) ** 2, 0) / samples.length;
}

function showLevel(samples) {
  const meter = element("level");
  meter.value = Math.max(10 * Math.log10(variance(samples)), meter.value - METER_FALL_DB);
}

// Says what the microphone is doing or, if it is off, shows `otherwise`.
function showMicrophoneStatus(otherwise = "The microphone is off.", isError = false) {
  if (!microphone) showStatus(otherwise, isError);
  else if (microphone.recognizer.mode !== "wake") showStatus("Listening…");
  else if (microphone.recognizer.awake) showStatus("Awake: say a command.");
  else showStatus("Listening for the wake phrase…");
}

async function startMicrophone() {
  if (!navigator.mediaDevices) {
    throw new Error("The microphone needs a page from https://, localhost or a file.");
  }
  const recognizer = await loadRecognizer();
  const stream = await navigator.mediaDevices.getUserMedia({ audio: RAW_SOUND });
  const context = new AudioContext(); // at the device's rate, the only one that all browsers take
  const release = () => {
    for (const track of stream.getTracks()) track.stop();
    context.close();
  };
  try {
    await context.audioWorklet.addModule(CAPTURE_URL);
  } catch (error) {
    release();
    throw error;
  }

  const mono = { channelCount: 1, channelCountMode: "explicit" };
  const capture = new AudioWorkletNode(context, "capture", mono);
  const resampler = new Resampler(context.sampleRate, recognizer.sampleRate);
  const show = (results) => results.forEach((result) => showResult(result, "microphone"));

  // While a name is being recorded, the sound goes there and not to the recognizer.
  let recording = null;
  const record = (seconds) =>
    new Promise((resolve) => {
      endRecording();
      recording = { samples: [], length: seconds * recognizer.sampleRate, resolve };
    });
  const endRecording = () => {
    recording?.resolve(Int16Array.from(recording.samples));
    recording = null;
  };
  const addToRecording = (samples) => {
    if (recording.samples.push(...samples) >= recording.length) endRecording();
  };

  capture.port.onmessage = ({ data: samples }) => {
    showLevel(samples);
    if (recording) return addToRecording(resampler.push(samples));
    const wasAwake = recognizer.awake;
    show(recognizer.listen(resampler.push(samples)));
    if (recognizer.awake !== wasAwake) showMicrophoneStatus();
  };
  // The worklet writes only silence, but some browsers run no node that leads nowhere.
  context.createMediaStreamSource(stream).connect(capture).connect(context.destination);
  context.resume();
  stream.getTracks()[0].addEventListener("ended", toggleMicrophone); // as when it is unplugged

  const stop = () => {
    capture.port.onmessage = null;
    endRecording();
    release();
    show([...recognizer.listen(resampler.finish()), ...recognizer.finish()]);
    element("level").value = element("level").min;
  };
  return { recognizer, record, stop };
}

// The button is never disabled meanwhile, since that would take the keyboard's focus from it.
function toggleMicrophone() {
  togglesDone = togglesDone.then(async () => {
    try {
      const wasOn = microphone;
      microphone = wasOn ? null : await startMicrophone();
      wasOn?.stop();
      showMicrophoneStatus();
    } catch (error) {
      showStatus(MICROPHONE_FAULTS[error.name] ?? error.message, true);
    }
    element("microphone").textContent = `${microphone ? "Stop" : "Start"} the microphone`;
    element("microphone").classList.toggle("on", Boolean(microphone));
  });
  return togglesDone;
}

element("microphone").addEventListener("click", toggleMicrophone);
