// Changing the entries of a vocabulary's open lists, and spelling them.

const NAME_PHONES = 8 * 64; // for which each name gets RAM: the most that it can have
const MAX_NAMES_BYTES = 1 << 24; // of the arguments of one call
const MAX_SPELLED_WAYS = 2; // of one name
const MIN_PART_LETTERS = 3; // of a compound's part; shorter entries are mostly initials
const MAX_WORD_LETTERS = 40;

class Names {
  #c;
  #names; // this and the next are addresses in the module's memory
  #arguments = 0;
  #argumentBytes = 0;
  #memory; // the recognizer's ways into it

  constructor(exports, names, memory) {
    this.#c = exports;
    this.#names = names;
    this.#memory = memory;
    this.lists = memory.strings((index) => exports.cam_names_list(names, index));
    Object.freeze(this);
  }

  entries(list) {
    const [address] = this.#copyIn([list]);
    const entry = (index) => this.#c.cam_names_entry(this.#names, address, index);
    return this.#memory.strings(entry).filter(Boolean);
  }

  add(list, text, phones) {
    this.#check(this.#c.cam_names_add(this.#names, ...this.#copyIn([list, text, phones])));
  }

  addRecording(list, text, samples) {
    const bytes = new Uint8Array(checked(samples).buffer, samples.byteOffset, samples.byteLength);
    const [recording, ...entry] = this.#copyIn([bytes, list, text]);
    this.#c.cam_names_push(this.#names, recording, samples.length);
    this.#memory.restartStream();
    this.#check(this.#c.cam_names_add_heard(this.#names, ...entry));
  }

  rename(list, text, newText) {
    this.#check(this.#c.cam_names_rename(this.#names, ...this.#copyIn([list, text, newText]), 0));
  }

  remove(list, text) {
    this.#check(this.#c.cam_names_remove(this.#names, ...this.#copyIn([list, text])));
  }

  save() {
    const [length] = this.#copyIn([new Uint8Array(4)]);
    const start = this.#c.cam_names_save(this.#names, length);
    const [bytes] = new Uint32Array(this.#c.memory.buffer, length, 1);
    return new Uint8Array(this.#c.memory.buffer, start, bytes).slice();
  }

  load(saved) {
    if (!(saved instanceof Uint8Array)) throw new TypeError("saved names must be a Uint8Array");
    this.#check(this.#c.cam_names_load(this.#names, ...this.#copyIn([saved]), saved.length));
  }

  // Copies bytes, and strings with a zero after each, and returns their addresses.
  #copyIn(values) {
    const parts = values.map((value) => (value instanceof Uint8Array ? value : cString(value)));
    const bytes = parts.reduce((sum, part) => sum + part.length, 0);
    if (bytes > MAX_NAMES_BYTES) throw new RangeError("names: that is far too long");
    if (bytes > this.#argumentBytes) {
      this.#argumentBytes = Math.max(2 * bytes, PAGE_BYTES);
      this.#arguments = this.#memory.allocate(this.#argumentBytes);
    }
    let next = this.#arguments;
    return parts.map((part) => {
      new Uint8Array(this.#c.memory.buffer, next).set(part);
      next += part.length;
      return next - part.length;
    });
  }

  #check(status) {
    if (status) throw new Error(this.#memory.string(this.#c.cam_names_status_text(status)));
  }
}

function cString(text) {
  if (typeof text !== "string" || text.includes("\0")) throw new TypeError(`${text} is not a text`);
  return new TextEncoder().encode(`${text}\0`);
}

export class Speller {
  #ways = new Map(); // of each word: its pronunciations, with commas between

  static async load(source) {
    const bytes = await bytesOf(source ?? new URL("dictionary.gz", import.meta.url));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    return new Speller(await new Response(stream).text());
  }

  constructor(dictionary) {
    for (const line of dictionary.split("\n")) {
      if (!line.startsWith("#")) this.#ways.set(...line.split("\t"));
    }
  }

  spell(text) {
    const plain = text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "").replace(/’/g, "'");
    const words = plain.match(/\d+(?:st|nd|rd|th)?|\p{L}+(?:'\p{L}+)*|[^\s\p{P}]|[&%@]/gu) ?? [];
    if (!words.length) throw new RangeError("there is no word to spell");
    const ways = words.map((word) => {
      const found = this.#word(word);
      if (!found) throw new RangeError(`“${word}” is not in the dictionary`);
      return found.split(",");
    });
    const ranks = [...Array(MAX_SPELLED_WAYS).keys()];
    const whole = ranks.map((rank) => ways.map((each) => each[rank] ?? each[0]).join(" / "));
    return [...new Set(whole)].join(", ");
  }

  // A listed word, its plural or possessive, or a compound of two.
  #word(word) {
    if (this.#ways.has(word) || word.length > MAX_WORD_LETTERS) return this.#ways.get(word);
    const usual = (part) => this.#ways.get(part)?.split(",")[0];
    const stem = usual(word.replace(/'?s$/, ""));
    if (stem && / (S|Z|SH|ZH|CH|JH)$/.test(stem)) return `${stem} IH Z`;
    if (stem) return `${stem} ${/ (P|T|K|F|TH)$/.test(stem) ? "S" : "Z"}`;
    for (let cut = word.length - MIN_PART_LETTERS; cut >= MIN_PART_LETTERS; cut--) {
      const parts = [usual(word.slice(0, cut)), usual(word.slice(cut))];
      if (parts.every(Boolean)) return parts.join(" ");
    }
    return undefined;
  }
}
