// cam's speech recogniser, for browsers and Node. cam.d.mts documents the interface.
// The decoding is the C runtime's (cam.h), so the same samples give the same bits as anywhere else.

const CERTAIN_Q15 = 32768;
const MODES = ["commands", "spot", "wake"]; // cam_mode
const PAGE_BYTES = 65536; // of WebAssembly memory
const MAX_WORD_ENDS = 0xffff;
const WORD_END_BYTES = 12; // of RAM beyond the least, for each word end of a sentence
const WORD_BYTES = 12; // sizeof(cam_word)
const MAX_SLOTS = 256;
const SLOT_BYTES = 36; // sizeof(cam_slot_value)
const SLOT_DIGITS_OFFSET = 20; // offsetof(cam_slot_value, digits)
const SLOT_TYPES = ["text", "number", "digits", "boolean", "json"]; // cam_slot_type
const MEANING_OFFSET = 16; // in the room for answers, past a cam_result
const SLOTS_OFFSET = 32; // and past a cam_meaning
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
  intent: null,
  slots: Object.freeze({}),
  slot_confidences: Object.freeze({}),
});

export class Recognizer {
  #c; // the exports of the WebAssembly instance
  #decoder; // this and the next three are addresses in its memory
  #answer; // room for any one struct or number that a function writes
  #words;
  #chunk;
  #frameSamples;
  #streamSamples = 0;
  #chosenThreshold; // for every vocabulary; if it is undefined, each has its own
  #vocabulary = "main";
  #names = new Map(); // of each vocabulary for which they have been asked

  static async load({ model, wasm, threshold, sensitivity, pause, window, vocabulary } = {}) {
    const [blob, code] = await Promise.all([
      bytesOf(model ?? new URL("model.cam", import.meta.url)),
      bytesOf(wasm ?? new URL("cam.wasm", import.meta.url)),
    ]);
    const { instance } = await WebAssembly.instantiate(code);
    const recognizer = new Recognizer(instance.exports, blob, threshold, sensitivity);
    if (pause !== undefined) recognizer.pause = pause;
    if (window !== undefined) recognizer.window = window;
    if (vocabulary !== undefined) recognizer.vocabulary = vocabulary;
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
    const [sampleRate, frameSamples] = this.#integers(this.#answer, 2);
    this.#frameSamples = frameSamples;
    this.sampleRate = sampleRate;
    this.mode = MODES[c.cam_get_mode(this.#decoder)];
    this.vocabularies = this.#strings((index) => c.cam_vocabulary_name(this.#decoder, index));
    if (threshold != null) this.#chosenThreshold = fraction("threshold", threshold);
    this.#applyThreshold();
    if (sensitivity !== undefined) {
      const sensitivityQ15 = Math.round(fraction("sensitivity", sensitivity) * CERTAIN_Q15);
      c.cam_set_sensitivity(this.#decoder, sensitivityQ15);
    }
    Object.freeze(this);
  }

  get awake() {
    return Boolean(this.#c.cam_is_awake(this.#decoder));
  }

  get threshold() {
    if (this.#chosenThreshold !== undefined) return this.#chosenThreshold;
    const info = this.#answer + SLOTS_OFFSET; // which leaves a cam_result there alone
    this.#c.cam_get_info(this.#decoder, info);
    return this.#integers(info, 4)[3] / CERTAIN_Q15;
  }

  get vocabulary() {
    return this.#vocabulary;
  }

  set vocabulary(name) {
    const index = this.vocabularies.indexOf(name);
    if (index < 0) {
      throw new RangeError(`no vocabulary ${name}; the model has ${this.vocabularies.join(", ")}`);
    }
    this.#c.cam_use_vocabulary(this.#decoder, this.#c.cam_vocabulary_name(this.#decoder, index));
    this.#vocabulary = name;
    this.#applyThreshold();
  }

  get names() {
    if (!this.#names.has(this.#vocabulary)) this.#names.set(this.#vocabulary, this.#openNames());
    return this.#names.get(this.#vocabulary);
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

  #openNames() {
    const c = this.#c;
    const bytes = c.cam_names_bytes(this.#decoder, NAME_PHONES);
    if (!bytes) return null;
    const status = c.cam_names_open(this.#decoder, this.#allocate(bytes), bytes, this.#answer);
    if (status) throw new Error(`names: ${this.#string(c.cam_names_status_text(status))}`);
    return new Names(c, this.#integers(this.#answer, 1)[0], {
      allocate: (size) => this.#allocate(size),
      string: (address) => this.#string(address),
      strings: (addressOf) => this.#strings(addressOf),
      restartStream: () => (this.#streamSamples = 0),
    });
  }

  #applyThreshold() {
    this.#c.cam_set_threshold(this.#decoder, Math.ceil(this.threshold * CERTAIN_Q15));
  }

  #reset() {
    this.#c.cam_reset(this.#decoder);
    this.#streamSamples = 0;
  }

  #hear(samples) {
    const c = this.#c;
    const results = [];
    this.#applyThreshold(); // which a change of names may have undone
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
    const isRejected = !wordCount || (!wake && confidence < this.threshold);
    if (isRejected) return { ...NOTHING, confidence, score };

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
    const text = words.map(({ word }) => word).join(" ");
    return { ...NOTHING, text, confidence, score, words, tags, wake, ...this.#meaning() };
  }

  // The intent and the slots of the result that is at #answer, if it has any.
  #meaning() {
    const [meaning, room] = [this.#answer + MEANING_OFFSET, this.#answer + SLOTS_OFFSET];
    const sentence = [this.#answer, this.#words, MAX_WORD_ENDS];
    if (!this.#c.cam_understand(this.#decoder, ...sentence, meaning, room, MAX_SLOTS)) return {};
    const [intent, , count] = this.#integers(meaning, 3);
    const length = Math.min(count, MAX_SLOTS);
    const slots = Array.from({ length }, (_, i) => this.#slot(room + i * SLOT_BYTES));
    const byName = (key) => Object.fromEntries(slots.map((slot) => [slot.name, slot[key]]));
    return {
      intent: intent ? this.#string(intent) : null,
      slots: byName("value"),
      slot_confidences: byName("confidence"),
    };
  }

  // Reads a cam_slot_value.
  #slot(address) {
    const [name, text] = this.#integers(address, 2);
    const [, , integer] = new Int32Array(this.#c.memory.buffer, address, 3);
    const [, confidenceQ15] = new Uint16Array(this.#c.memory.buffer, address + 12, 2);
    const [type, decimals] = new Uint8Array(this.#c.memory.buffer, address + 16, 2);
    const value = {
      text: () => this.#string(text),
      number: () => integer / 10 ** decimals,
      digits: () => this.#string(address + SLOT_DIGITS_OFFSET),
      boolean: () => Boolean(integer),
      json: () => JSON.parse(this.#string(text)),
    }[SLOT_TYPES[type]]();
    return { name: this.#string(name), value, confidence: confidenceQ15 / CERTAIN_Q15 };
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

  // The strings at the addresses that a function gives for 0, 1 and so on, until it gives NULL.
  #strings(addressOf) {
    const strings = [];
    for (let address; (address = addressOf(strings.length)); ) strings.push(this.#string(address));
    return Object.freeze(strings);
  }

  #check(status) {
    if (status) throw new Error(`model: ${this.#string(this.#c.cam_status_text(status))}`);
  }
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
