// The horn's sounds. Each is a buffer that loops in the audio graph, so no timer has to keep it going.

// [frequency in Hz, seconds]; 0 Hz is a pause.
const TUNES = {
  high: [[880, 0.35], [660, 0.35], [880, 0.35], [660, 0.35], [0, 0.3]],
  low: [[587, 0.5], [0, 2]],
  lost: [[740, 0.15], [0, 0.1], [554, 0.15], [0, 0.1], [415, 0.4], [0, 0.8]],
};
const FADE_S = 0.01;

function compose(context, tune) {
  const rate = context.sampleRate;
  const lengths = tune.map(([, seconds]) => Math.round(seconds * rate));
  const buffer = context.createBuffer(1, lengths.reduce((sum, length) => sum + length), rate);
  const samples = buffer.getChannelData(0);
  let start = 0;
  tune.forEach(([hertz], note) => {
    for (let index = 0; index < lengths[note]; index++) {
      const phase = (2 * Math.PI * hertz * index) / rate;
      const fade = Math.min(1, Math.min(index, lengths[note] - index) / (FADE_S * rate));
      // The third harmonic carries over machine noise and through small loudspeakers.
      samples[start + index] = 0.8 * fade * (Math.sin(phase) + Math.sin(3 * phase) / 3);
    }
    start += lengths[note];
  });
  return buffer;
}

export class Sounder {
  #context = new AudioContext();
  #source = null;
  #tune = null;

  constructor(onChange) {
    this.#context.addEventListener("statechange", onChange);
  }

  get isBlocked() {
    return this.#context.state !== "running";
  }

  /** Succeeds during a click or key press, or where the browser allows this site to play sound. */
  arm() {
    if (this.isBlocked) this.#context.resume().catch(() => {});
  }

  /** `tune` is "high", "low", "lost", or null for silence. */
  play(tune) {
    if (tune === this.#tune) return;
    this.#tune = tune;
    this.#source?.stop();
    this.#source?.disconnect();
    this.#source = null;
    if (!tune) return;
    this.arm();
    this.#source = new AudioBufferSourceNode(this.#context, { buffer: compose(this.#context, TUNES[tune]), loop: true });
    this.#source.connect(this.#context.destination);
    this.#source.start();
  }
}
