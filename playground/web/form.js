// The controls and editors, as a request. Each job keeps texts of its own.
import { Editor } from "./editor.js";

export class Form {
  #fields;
  #jobs = new Map();

  constructor(form, onChange) {
    this.#fields = form.elements;
    for (const section of form.querySelectorAll("[data-job]")) {
      const editors = new Map();
      for (const element of section.querySelectorAll("[data-field]")) {
        const editor = new Editor(element, () => {
          queueMicrotask(() => editor.highlight()); // not within the editor's own update
          onChange();
        });
        editors.set(element.dataset.field, editor);
      }
      this.#jobs.set(section.dataset.job, { section, editors, search: section.querySelector("[type=checkbox]") });
    }
    form.addEventListener("submit", (event) => event.preventDefault());
    form.addEventListener("change", ({ target }) => {
      if (target.name === "example") return;
      this.#reveal();
      onChange();
    });
  }

  get jobs() {
    return [...this.#jobs.keys()];
  }

  request(job = this.#fields.job.value) {
    const { editors, search } = this.#jobs.get(job);
    const text = (field) => editors.get(field)?.text ?? "";
    const { engine, isolation } = this.#fields;
    return {
      job,
      engine: engine.value,
      isolation: isolation.value,
      tables: text("tables"),
      input: text("input"),
      against: text("against"),
      search: search?.checked ?? false,
    };
  }

  // load throws, and changes nothing, if the request names what the menus lack.
  load(request) {
    const offers = (name) => [...this.#fields[name]].some((option) => option.value === request[name]);
    const choices = ["job", "engine", "isolation"];
    if (!choices.every(offers)) throw new Error("unknown choice");
    for (const name of choices) this.#fields[name].value = request[name];
    const { editors, search } = this.#jobs.get(request.job);
    this.#reveal();
    for (const [field, editor] of editors) editor.text = request[field];
    if (search) search.checked = request.search;
  }

  mark(problem) {
    for (const [field, editor] of this.#editors) editor.mark(problem?.place?.field === field ? problem : undefined);
  }

  select(place) {
    this.#editors.get(place.field)?.select(place);
  }

  // assume says in each menu what its first choice came to.
  assume(response) {
    for (const name of ["engine", "isolation"]) {
      const menu = this.#fields[name];
      const text = menu.value === "" && response[name] ? `Auto: ${response[name]}` : "Auto";
      if (menu.options[0].text !== text) menu.options[0].text = text;
    }
  }

  get #editors() {
    return this.#jobs.get(this.#fields.job.value).editors;
  }

  #reveal() {
    for (const [job, { section }] of this.#jobs) section.hidden = job !== this.#fields.job.value;
  }
}
