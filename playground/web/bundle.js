// node bundle.js OUT WASM_EXEC bundles the scripts and styles. Package site runs it.
import { build } from "esbuild";

const [outdir, goRuntime] = process.argv.slice(2);
await build({
  entryPoints: ["app.js", "app.css", "worker.js"],
  alias: { "go-runtime": goRuntime },
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2022",
  outdir,
});
