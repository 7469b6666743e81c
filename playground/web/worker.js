// Runs the analyzer. The first message is its compiled module, and each later one a request.
import "go-runtime";

let started;

async function start(module) {
  const go = new Go();
  go.run(await WebAssembly.instantiate(module, go.importObject)).catch(crash);
}

const crash = (error) => postMessage({ crash: String(error) });

onmessage = async ({ data }) => {
  try {
    if (!started) return await (started = start(data));
    await started;
    const response = self.answer(JSON.stringify(data), (progress) => postMessage({ progress }));
    if (response === undefined) crash("it ran out of memory, or met a bug");
    else postMessage({ response: JSON.parse(response) });
  } catch (error) {
    crash(error);
  }
};
