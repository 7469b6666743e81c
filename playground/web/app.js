// Ties the form to the analyzer, the answer and the link.
import { Analyzer } from "./analyzer.js";
import { Form } from "./form.js";
import { fromFragment, toFragment } from "./link.js";
import { Status } from "./status.js";
import { Viewer } from "./viewer.js";

if (document.readyState !== "complete") await new Promise((loaded) => addEventListener("load", loaded)); // the frame, too

const element = (id) => document.getElementById(id);
const examples = JSON.parse(element("menu").text).flatMap((group) => group.examples.map((example) => example.request));
const exampleMenu = element("example");
const status = new Status(element("answer"));
const viewer = new Viewer(element("page"));
const form = new Form(element("question"), change);
const analyzer = new Analyzer({ answer, progress: (text) => status.set("working", text, { stale: true, action: stop }) });
const stop = [
  "Stop",
  () => {
    analyzer.stop();
    status.set("stopped", "Stopped.", { stale: true, action: ["Start again", ask] });
  },
];
let shownJob = examples[0].job;
let linkDelay;

function ask() {
  const request = form.request();
  if (request.job !== shownJob) viewer.clear();
  shownJob = request.job;
  exampleMenu.selectedIndex = 1 + examples.findIndex((example) => Object.keys(request).every((key) => example[key] === request[key]));
  if (analyzer.loaded) status.working(stop);
  else status.set("loading", "Loading the analyzer…", { stale: exampleMenu.selectedIndex !== 1 });
  analyzer.ask(request);
}

function answer(response) {
  const { page, problem } = response;
  form.mark(problem);
  if (page) {
    form.assume(response);
    viewer.show(page);
  }
  if (!problem) return status.set("answered", "Computed in this tab. Nothing leaves your browser.");
  const { message, place } = problem;
  const action = place && [`Go to line ${place.line}`, () => form.select(place)];
  status.set("problem", message.charAt(0).toUpperCase() + message.slice(1), { stale: !page, action });
}

function change() {
  ask();
  clearTimeout(linkDelay);
  linkDelay = setTimeout(writeLink, 250); // browsers limit how often the address may change
}

// The other jobs' texts outlive a reload in the history, but stay out of a link, whose sender cannot see them.
async function writeLink() {
  const fragment = await toFragment(form.request());
  history.replaceState(Object.fromEntries(form.jobs.map((job) => [job, form.request(job)])), "", fragment);
}

async function readLink() {
  clearTimeout(linkDelay);
  let damaged = false;
  try {
    if (location.hash) form.load(await fromFragment(location.hash));
  } catch {
    damaged = true;
  }
  element("damaged").hidden = !damaged;
  ask();
}

exampleMenu.addEventListener("change", () => {
  form.load(examples[exampleMenu.selectedIndex - 1]);
  viewer.rewind();
  change();
});

element("copy").addEventListener("click", async ({ target }) => {
  await writeLink();
  try {
    await navigator.clipboard.writeText(location.href);
    target.textContent = "Copied";
  } catch {
    target.textContent = "Copy the address"; // plain HTTP has no clipboard
  }
  setTimeout(() => (target.textContent = "Copy link"), 2000);
});

element("damaged").querySelector("button").addEventListener("click", () => (element("damaged").hidden = true));
addEventListener("hashchange", readLink);

for (const job of form.jobs) form.load(history.state?.[job] ?? examples.find((example) => example.job === job));
form.load(form.request(examples[0].job));
if (location.hash) viewer.clear();
else form.assume(element("page").dataset);
readLink();
