// cam's speech recogniser, for browsers and Node. cam.d.mts documents the interface.
// The decoding is the C runtime's (cam.h), so the same samples give the same bits as anywhere else.

const CERTAIN_Q15 = 32768;
const FULL_SCALE = 32768;
const MODES = ["commands", "spot", "wake"]; // cam_mode
const PAGE_BYTES = 65536; // of WebAssembly memory
const MAX_WORD_ENDS = 0xffff;
const WORD_END_BYTES = 12; // of RAM beyond the least, for each word end of a sentence
const WORD_BYTES = 12; // sizeof(cam_word)
const CHUNK_SAMPLES = 16384; // copied into the module's memory at once
const LAST_SILENCE_SECONDS = 4; // that end a stream after the pause: 3, and any model's lookahead
const PAUSE_RANGE_SECONDS = [0.1, 10];
const WINDOW_RANGE_SECONDS = [0.5, 60];
const NOTHING = Object.freeze({
  text: "",
  confidence: 0,
  score: 0,
  words: Object.freeze([]),
  tags: Object.freeze([]),
  wake: false,
});

export class Recognizer {
  #c; // the exports of the WebAssembly instance
  #decoder; // this and the next three are addresses in its memory
  #answer; // room for any one struct or number that a function writes
  #words;
  #chunk;
  #frameSamples;
  #streamSamples = 0;

  static async load({ model, wasm, threshold, sensitivity, pause, window } = {}) {
    const [blob, code] = await Promise.all([
      bytesOf(model ?? new URL("model.cam", import.meta.url)),
      bytesOf(wasm ?? new URL("cam.wasm", import.meta.url)),
    ]);
    const { instance } = await WebAssembly.instantiate(code);
    const recognizer = new Recognizer(instance.exports, blob, threshold, sensitivity);
    if (pause !== undefined) recognizer.pause = pause;
    if (window !== undefined) recognizer.window = window;
    return recognizer;
  }

  constructor(exports, blob, threshold, sensitivity) {
    const c = (this.#c = exports);
    this.#answer = this.#allocate(PAGE_BYTES);
    this.#words = this.#allocate(MAX_WORD_ENDS * WORD_BYTES);
    this.#chunk = this.#allocate(CHUNK_SAMPLES * Int16Array.BYTES_PER_ELEMENT);
    const blobAddress = this.#allocate(blob.length);
    new Uint8Array(c.memory.buffer, blobAddress).set(blob);

    this.#check(c.cam_ram_bytes(blobAddress, blob.length, this.#answer));
    const ramBytes = this.#integers(this.#answer, 1)[0] + MAX_WORD_ENDS * WORD_END_BYTES;
    const ram = this.#allocate(ramBytes);
    this.#check(c.cam_open(blobAddress, blob.length, ram, ramBytes, this.#answer));
    this.#decoder = this.#integers(this.#answer, 1)[0];

    c.cam_get_info(this.#decoder, this.#answer);
    const [sampleRate, frameSamples, , thresholdQ15] = this.#integers(this.#answer, 4);
    this.#frameSamples = frameSamples;
    this.sampleRate = sampleRate;
    this.mode = MODES[c.cam_get_mode(this.#decoder)];
    this.threshold = fraction("threshold", threshold ?? thresholdQ15 / CERTAIN_Q15);
    c.cam_set_threshold(this.#decoder, Math.ceil(this.threshold * CERTAIN_Q15));
    if (sensitivity !== undefined) {
      const sensitivityQ15 = Math.round(fraction("sensitivity", sensitivity) * CERTAIN_Q15);
      c.cam_set_sensitivity(this.#decoder, sensitivityQ15);
    }
    Object.freeze(this);
  }

  get awake() {
    return Boolean(this.#c.cam_is_awake(this.#decoder));
  }

  get pause() {
    return this.#c.cam_get_pause(this.#decoder) / 1000;
  }

  set pause(seconds) {
    this.#c.cam_set_pause(this.#decoder, milliseconds("pause", seconds, PAUSE_RANGE_SECONDS));
  }

  get window() {
    return this.#c.cam_get_window(this.#decoder) / 1000;
  }

  set window(seconds) {
    this.#c.cam_set_window(this.#decoder, milliseconds("window", seconds, WINDOW_RANGE_SECONDS));
  }

  expectAnswer() {
    this.#c.cam_expect_answer(this.#decoder);
  }

  recognize(samples) {
    this.#reset();
    if (this.mode !== "commands") {
      const heard = [...this.listen(samples), ...this.finish()];
      if (this.mode === "spot") return joined(heard);
      if (heard.length) return heard.find((result) => !result.wake) ?? NOTHING;
    }
    for (const count of this.#copyIn(samples)) this.#c.cam_push(this.#decoder, this.#chunk, count);
    this.#check(this.#c.cam_finish(this.#decoder, this.#answer, this.#words, MAX_WORD_ENDS));
    return this.#result(samples.length, false);
  }

  listen(samples) {
    this.#streamSamples += checked(samples).length;
    return this.#hear(samples);
  }

  finish() {
    const silence = Math.ceil((LAST_SILENCE_SECONDS + this.pause) * this.sampleRate);
    const results = this.#hear(new Int16Array(silence));
    this.#reset();
    return results;
  }

  #reset() {
    this.#c.cam_reset(this.#decoder);
    this.#streamSamples = 0;
  }

  #hear(samples) {
    const c = this.#c;
    const results = [];
    const take = (start, count) => {
      const address = this.#chunk + start * Int16Array.BYTES_PER_ELEMENT;
      const room = [this.#answer, this.#words, MAX_WORD_ENDS];
      const taken = c.cam_listen(this.#decoder, address, count, ...room);
      const result = this.#result(this.#streamSamples, Boolean(c.cam_woke(this.#decoder)));
      if (result.words.length) results.push(result);
      return taken;
    };
    for (const count of this.#copyIn(samples)) {
      for (let done = 0; done < count; ) done += take(done, count - done);
    }
    take(0, 0); // a call with no samples finishes work that was put off
    return results;
  }

  // Copies the samples to #chunk a piece at a time, and yields each piece's length.
  *#copyIn(samples) {
    for (let start = 0; start < checked(samples).length; start += CHUNK_SAMPLES) {
      const piece = samples.subarray(start, start + CHUNK_SAMPLES);
      new Int16Array(this.#c.memory.buffer, this.#chunk).set(piece);
      yield piece.length;
    }
  }

  // Reads the cam_result at #answer, and its cam_words. No time lies past `samples`.
  #result(samples, wake) {
    const score = Number(new BigInt64Array(this.#c.memory.buffer, this.#answer, 1)[0]);
    const [, , confidenceQ15, wordCount] = this.#integers(this.#answer, 4);
    const confidence = confidenceQ15 / CERTAIN_Q15;
    if (!wake && confidence < this.threshold) return { ...NOTHING, confidence, score };

    const seconds = (frame) => Math.min(frame * this.#frameSamples, samples) / this.sampleRate;
    const words = [];
    const tags = [];
    for (let i = 0; i < Math.min(wordCount, MAX_WORD_ENDS); i++) {
      const [index, start, end] = this.#integers(this.#words + i * WORD_BYTES, 3);
      const word = this.#string(this.#c.cam_word_text(this.#decoder, index));
      const own = this.#c.cam_word_confidence(this.#decoder, i) / CERTAIN_Q15;
      words.push({ word, start: seconds(start), end: seconds(end), confidence: own });
      if (wake) continue;
      const lines = this.#string(this.#c.cam_word_tags(this.#decoder, index));
      tags.push(...lines.split("\n").filter(Boolean));
    }
    return { text: words.map(({ word }) => word).join(" "), confidence, score, words, tags, wake };
  }

  // The runtime has no heap, so each buffer is new pages at the end of the memory.
  #allocate(bytes) {
    return this.#c.memory.grow(Math.ceil(bytes / PAGE_BYTES)) * PAGE_BYTES;
  }

  #integers(address, count) {
    return new Uint32Array(this.#c.memory.buffer, address, count);
  }

  #string(address) {
    const bytes = new Uint8Array(this.#c.memory.buffer, address);
    return new TextDecoder().decode(bytes.subarray(0, bytes.indexOf(0)));
  }

  #check(status) {
    if (status) throw new Error(`model: ${this.#string(this.#c.cam_status_text(status))}`);
  }
}

const SINC_ZEROS = 24; // on each side of the resampling filter's centre
const CUTOFF = 0.94; // as a part of the lower Nyquist frequency
const TABLE_STEPS = 256; // from one zero of the filter to the next

// Half of a sinc under a Hann window, read with linear interpolation: the method of
// J. O. Smith and P. Gossett, "A flexible sampling-rate conversion method", ICASSP 1984.
const FILTER = Float32Array.from({ length: SINC_ZEROS * TABLE_STEPS + 2 }, (_, step) => {
  const angle = (Math.PI * step) / TABLE_STEPS;
  const hann = 0.5 + 0.5 * Math.cos(angle / SINC_ZEROS);
  return step ? (hann * Math.sin(angle)) / angle : 1;
});

export class Resampler {
  #fromRate;
  #toRate;
  #bandwidth; // zeros of the filter for each input sample
  #reach; // input samples on each side that an output rests on
  #input = new Float32Array(0); // those that later outputs still need
  #dropped = 0; // input samples before those
  #made = 0; // output samples

  constructor(fromRate, toRate) {
    if (![fromRate, toRate].every((rate) => Number.isFinite(rate) && rate > 0)) {
      throw new RangeError(`cannot resample from ${fromRate} Hz to ${toRate} Hz`);
    }
    this.#fromRate = fromRate;
    this.#toRate = toRate;
    this.#bandwidth = CUTOFF * Math.min(1, toRate / fromRate);
    this.#reach = SINC_ZEROS / this.#bandwidth;
  }

  push(samples) {
    if (!(samples instanceof Float32Array)) throw new TypeError("samples must be a Float32Array");
    if (this.#fromRate === this.#toRate) return Int16Array.from(samples, toInt16);
    const input = new Float32Array(this.#input.length + samples.length);
    input.set(this.#input);
    input.set(samples, this.#input.length);
    this.#input = input;
    return this.#outputsBefore(input.length - this.#reach);
  }

  finish() {
    const last = this.#outputsBefore(this.#input.length);
    this.#input = new Float32Array(0);
    this.#dropped = this.#made = 0;
    return last;
  }

  // Where the next output lies in #input.
  get #position() {
    return (this.#made * this.#fromRate) / this.#toRate - this.#dropped;
  }

  #outputsBefore(end) {
    const outputs = [];
    for (; this.#position < end; this.#made++) outputs.push(toInt16(this.#filter(this.#position)));
    const spent = Math.max(0, Math.floor(this.#position - this.#reach));
    this.#input = this.#input.slice(spent);
    this.#dropped += spent;
    return Int16Array.from(outputs);
  }

  #filter(position) {
    const input = this.#input;
    const first = Math.max(0, Math.ceil(position - this.#reach));
    const last = Math.min(input.length - 1, Math.floor(position + this.#reach));
    const stepsPerSample = this.#bandwidth * TABLE_STEPS;
    let sum = 0;
    for (let i = first; i <= last; i++) {
      const place = Math.abs(i - position) * stepsPerSample;
      const step = Math.floor(place);
      sum += input[i] * (FILTER[step] + (place - step) * (FILTER[step + 1] - FILTER[step]));
    }
    return sum * this.#bandwidth;
  }
}

function toInt16(sample) {
  return Math.max(-FULL_SCALE, Math.min(FULL_SCALE - 1, Math.round(sample * FULL_SCALE)));
}

function checked(samples) {
  if (samples instanceof Int16Array) return samples;
  throw new TypeError("samples must be an Int16Array; a Resampler makes one from floats");
}

function fraction(name, value) {
  if (typeof value === "number" && value >= 0 && value <= 1) return value;
  throw new RangeError(`the ${name} is ${value}, and must be a number from 0 to 1`);
}

function milliseconds(name, seconds, [least, most]) {
  if (typeof seconds === "number" && seconds >= least && seconds <= most) {
    return Math.round(1000 * seconds);
  }
  throw new RangeError(`the ${name} is ${seconds}, and must be from ${least} to ${most} seconds`);
}

// Spotted phrases as one result, which is as confident as the least of them.
function joined(phrases) {
  if (!phrases.length) return NOTHING;
  return {
    ...NOTHING,
    text: phrases.map(({ text }) => text).join(" "),
    confidence: Math.min(...phrases.map(({ confidence }) => confidence)),
    score: phrases.reduce((sum, { score }) => sum + score, 0),
    words: phrases.flatMap(({ words }) => words),
  };
}

async function bytesOf(source) {
  if (source instanceof ArrayBuffer) return new Uint8Array(source);
  if (source instanceof Uint8Array) return source;
  const inNode = Boolean(globalThis.process?.versions?.node);
  if (inNode && (typeof source === "string" || source.protocol === "file:")) {
    const { readFile } = await import("node:fs/promises");
    return readFile(source);
  }
  const response = await fetch(source);
  if (!response.ok) throw new Error(`${source}: cannot load: HTTP status ${response.status}`);
  return new Uint8Array(await response.arrayBuffer());
}
