/** A file's bytes, or where it is: a URL, or in Node a path. */
export type Source = Uint8Array | ArrayBuffer | URL | string;

export interface Options {
  /** A blob; by default model.cam, beside the module. */
  model?: Source;
  /** The runtime; by default cam.wasm, beside the module. */
  wasm?: Source;
  /** From 0 to 1: less confident results are rejected. By default the model's own. */
  threshold?: number;
  /** From 0 to 1: a higher one finds more spotted or wake phrases. By default the model's own. */
  sensitivity?: number;
  /** The first values of the recognizer's members of these names. By default the model's own. */
  pause?: number;
  window?: number;
  vocabulary?: string;
}

export interface Word {
  readonly word: string;
  /** Seconds from the start of the utterance or the stream. */
  readonly start: number;
  readonly end: number;
  /** That this word was said, from 0 to 1. */
  readonly confidence: number;
}

export interface Result {
  /** Empty when rejected, or when nothing in the grammar fits the audio. */
  readonly text: string;
  /** From 0 to 1. */
  readonly confidence: number;
  /** The path's log2 likelihood, in sixteenths: the same integer as on a device. */
  readonly score: number;
  readonly words: readonly Word[];
  /** The grammar's tags on the path, in order. */
  readonly tags: readonly string[];
  /** This is a wake phrase, and a command may follow. */
  readonly wake: boolean;
  /** What the sentence asks for, if the model was compiled with `--intents`. */
  readonly intent: string | null;
  /** Its values by name. A number is a number, and a string of digits is a string. */
  readonly slots: Readonly<Record<string, unknown>>;
  /** Each slot's confidence, from 0 to 1: that of the least certain of its words. */
  readonly slot_confidences: Readonly<Record<string, number>>;
}

/** Decodes one stream at a time. Samples are mono, at `sampleRate`. */
export class Recognizer {
  private constructor();
  /** Rejects if a file cannot be read, or is not a sound model. */
  static load(options?: Options): Promise<Recognizer>;
  readonly sampleRate: number;
  readonly threshold: number;
  /** Whether the model takes commands between pauses, spots phrases, or waits to be woken. */
  readonly mode: "commands" | "spot" | "wake";
  /** A wake phrase has been heard, and a command would still count. */
  readonly awake: boolean;
  /** The names of the model's vocabularies. The first is "main". */
  readonly vocabularies: readonly string[];
  /** The one in use. Setting it drops any sentence that is under way; a stream's times go on. */
  vocabulary: string;
  /** The open lists of the vocabulary in use, or null if it has none. */
  readonly names: Names | null;
  /** Seconds, from 0.1 to 10, for which `listen` waits in a sentence that could go on. */
  pause: number;
  /** Seconds, from 0.5 to 60, for which a waking lasts. */
  window: number;
  /** Takes one more command with no wake phrase, as if that had just been said. */
  expectAnswer(): void;
  /** Decodes one utterance. Drops any stream that is under way. */
  recognize(samples: Int16Array): Result;
  /** Takes the next chunk of a stream, of any size, and returns the results that end within it. */
  listen(samples: Int16Array): Result[];
  /** Ends the stream and returns its last results. The next chunk starts another. */
  finish(): Result[];
}

/**
 * The entries of the lists that `cam compile --open` marked. A change drops any sentence that is
 * under way. One that is refused throws an Error, and changes nothing.
 */
export interface Names {
  readonly lists: readonly string[];
  entries(list: string): string[];
  /** Adds an entry, or more ways to say one. `phones` come from a Speller or from `cam spell`. */
  add(list: string, text: string, phones: string): void;
  /** The same from a recording of up to four seconds. Give two or three. Ends any stream. */
  addRecording(list: string, text: string, samples: Int16Array): void;
  /** Gives an entry another text. It is said as before. */
  rename(list: string, text: string, newText: string): void;
  remove(list: string, text: string): void;
  /** All the entries, as the bytes that `load` takes, and `cam_names_load` on a device. */
  save(): Uint8Array;
  load(saved: Uint8Array): void;
}

/** Spells English names in the phones that `Names.add` takes, and `cam_names_add` on a device. */
export class Speller {
  private constructor();
  /** By default it reads dictionary.gz, which is written for an English model with an open list. */
  static load(dictionary?: Source): Promise<Speller>;
  /** Throws a RangeError for a word that is neither in the dictionary nor made of two that are. */
  spell(text: string): string;
}

/** Turns a stream of floats from -1 to 1 into 16-bit samples at another rate. */
export class Resampler {
  constructor(fromRate: number, toRate: number);
  /** Takes the next chunk, of any size, and returns the samples that are ready. */
  push(samples: Float32Array): Int16Array;
  /** Ends the stream and returns its last samples. */
  finish(): Int16Array;
}
