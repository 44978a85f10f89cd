// From floats at any rate to the samples that a model takes.

const FULL_SCALE = 32768;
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
