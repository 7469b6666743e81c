// Puts requests to the worker, one at a time. Only the latest is answered.

// The query names the build, so that no cache mixes two.
const asset = (name) => new URL(name + new URL(import.meta.url).search, import.meta.url);

// How long an outdated request may hold up the latest, in milliseconds.
const patience = 2000;

async function compile() {
  const response = await fetch(asset("analyzer.wasm.gz"));
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  // Some servers declare a .gz file's encoding, and then the browser has unpacked it already.
  const [probe, body] = response.body.tee();
  const reader = probe.getReader();
  const packed = (await reader.read()).value[0] === 0x1f;
  reader.cancel();
  const wasm = packed ? body.pipeThrough(new DecompressionStream("gzip")) : body;
  return WebAssembly.compileStreaming(new Response(wasm, { headers: { "Content-Type": "application/wasm" } }));
}

export class Analyzer {
  #module;
  #worker;
  #busy = false;
  #waiting;
  #deadline;
  #listener;

  // listener has progress(text) and answer(response).
  constructor(listener) {
    this.#listener = listener;
  }

  get loaded() {
    return this.#module instanceof WebAssembly.Module;
  }

  ask(request) {
    this.#waiting = request;
    if (!this.loaded) this.#module ??= this.#load();
    else if (!this.#busy) this.#next();
    else this.#deadline ??= setTimeout(() => this.#restart(), patience);
  }

  stop() {
    this.#waiting = undefined;
    if (this.#busy) this.#restart();
  }

  async #load() {
    try {
      this.#module = await compile();
      this.#restart();
    } catch (error) {
      this.#module = undefined; // the next request tries again
      this.#listener.answer({ problem: { message: `the analyzer could not be loaded: ${error.message}` } });
    }
  }

  // A running analyzer hears no messages, so stopping it means replacing it.
  #restart() {
    this.#worker?.terminate();
    const worker = (this.#worker = new Worker(asset("worker.js"), { type: "module" }));
    worker.onmessage = ({ data }) => worker === this.#worker && this.#hear(data);
    worker.onerror = (event) => worker === this.#worker && this.#hear({ crash: event.message ?? "its worker did not start" });
    worker.postMessage(this.#module);
    this.#next();
  }

  #next() {
    clearTimeout(this.#deadline);
    this.#busy = this.#waiting !== undefined;
    if (this.#busy && !this.#worker) return this.#restart();
    if (this.#busy) this.#worker.postMessage(this.#waiting);
    this.#waiting = this.#deadline = undefined;
  }

  #hear({ progress, response, crash }) {
    const outdated = this.#waiting !== undefined;
    if (progress) return outdated ? this.#restart() : this.#listener.progress(progress);
    if (crash) {
      this.#worker.terminate();
      this.#worker = undefined;
      response = { problem: { message: `the analyzer stopped: ${crash}` } };
    }
    this.#next();
    if (!outdated) this.#listener.answer(response);
  }
}
