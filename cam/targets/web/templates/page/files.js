// Recordings that are chosen, or dropped on the page.

const MAX_FILE_MEGABYTES = 100; // a browser decodes a file whole, in memory
const MAX_UTTERANCE_SECONDS = 30; // up to which a file with no results is tried as one utterance
const SLICE_SECONDS = 5; // of a file, between which the page may redraw
const GRID_TOLERANCE = 0.01; // of a 16-bit step: more than a float32 is rounded by

let filesDone = Promise.resolve(); // files wait for each other

// Chromium divides positive 16-bit samples by 32767, and negative ones by 32768. Undoing that
// gives the model the file's own samples, and so the results that it has on the desk.
function onOneScale(samples) {
  const top = FULL_SCALE - 1;
  const isOnGrid = (x) => x <= 0 || Math.abs(x * top - Math.round(x * top)) < GRID_TOLERANCE;
  if (!samples.every(isOnGrid)) return samples;
  return samples.map((x) => (x > 0 ? (x * top) / FULL_SCALE : x));
}

// The loudest channel, since a mean is halved by a silent one and cancelled by an inverted one.
async function readSamples(file, sampleRate) {
  if (file.size > MAX_FILE_MEGABYTES * 1e6) {
    throw new Error(`larger than the limit of ${MAX_FILE_MEGABYTES} MB`);
  }
  let audio;
  try {
    const context = new OfflineAudioContext(1, 1, sampleRate);
    audio = await context.decodeAudioData(await file.arrayBuffer());
  } catch {
    throw new Error("not audio that this browser can read");
  }
  const channels = [...Array(audio.numberOfChannels).keys()].map((i) => audio.getChannelData(i));
  const loudest = channels.reduce((best, next) => (variance(next) > variance(best) ? next : best));
  return new Resampler(sampleRate, sampleRate).push(onOneScale(loudest));
}

// Shows what a file holds, and returns the number of its results.
async function recognizeFile(file) {
  const recognizer = await loadRecognizer();
  const samples = await readSamples(file, recognizer.sampleRate);
  let count = 0;
  const show = (results) => {
    for (const result of results) showResult(result, file.name);
    count += results.length;
  };
  const slice = SLICE_SECONDS * recognizer.sampleRate;
  for (let start = 0; start < samples.length; start += slice) {
    show(recognizer.listen(samples.subarray(start, start + slice)));
    await new Promise((resume) => setTimeout(resume));
  }
  show(recognizer.finish());

  // A clip that is cut tightly has no pauses to find. A waking model obeys only after its phrase.
  const isShort = samples.length <= MAX_UTTERANCE_SECONDS * recognizer.sampleRate;
  if (!count && isShort && recognizer.mode === "commands") {
    show([recognizer.recognize(samples)].filter((result) => result.text));
  }
  if (!count) showNoResult("No result", `${file.name}: ${whyNothing(recognizer)}`);
  return count;
}

function whyNothing(recognizer) {
  if (recognizer.mode !== "wake") return "none of the things to say was heard.";
  const phrase = element("say").querySelector("li").textContent;
  return `no wake phrase was heard, so nothing is obeyed. Say “${phrase}” first.`;
}

async function recognizeFiles(files) {
  let results = 0;
  const faults = [];
  for (const file of files) {
    showStatus(`Reading ${file.name}…`);
    try {
      results += await recognizeFile(file);
    } catch (error) {
      faults.push(`${file.name}: ${error.message}.`);
      showNoResult("Not read", faults.at(-1), true);
    }
  }
  let summary = faults[0] ?? `${files[0].name}: ${counted(results, "result")}.`;
  if (files.length > 1) {
    const unread = faults.length ? `, and ${counted(faults.length, "file")} not read` : "";
    summary = `${files.length} files: ${counted(results, "result")}${unread}.`;
  }
  showMicrophoneStatus(summary, faults.length > 0);
}

function queueFiles([...files]) {
  if (files.length) filesDone = filesDone.then(() => recognizeFiles(files));
}

element("file").addEventListener("change", ({ target: input }) => {
  queueFiles(input.files);
  input.value = ""; // so that the same file can be chosen again
});
document.addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
});
document.addEventListener("dragleave", () => document.body.classList.remove("dragging"));
document.addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dragging");
  queueFiles(event.dataTransfer.files);
});
