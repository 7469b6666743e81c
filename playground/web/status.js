// The line above the answer. Its state is loading, working, answered, problem or stopped.
export class Status {
  #pane;
  #message;
  #action;
  #delay;

  constructor(pane) {
    this.#pane = pane;
    this.#message = pane.querySelector("[role=status]");
    this.#action = pane.querySelector("button");
  }

  // stale dims an answer that is not that of the text on the screen. action is a button: a label and what it does.
  set(state, message, { stale = false, action } = {}) {
    clearTimeout(this.#delay);
    this.#pane.dataset.state = state;
    this.#pane.classList.toggle("stale", stale);
    this.#pane.classList.toggle("problem", state === "problem"); // lasts while the next answer is awaited
    if (this.#message.textContent !== message) this.#message.textContent = message;
    this.#action.hidden = !action;
    if (action) [this.#action.textContent, this.#action.onclick] = action;
  }

  // working speaks up only if the answer is slow enough to be missed.
  working(action) {
    if (this.#pane.dataset.state === "working") return;
    this.#pane.dataset.state = "working";
    this.#delay = setTimeout(() => this.set("working", "Working…", { stale: true, action }), 300);
  }
}
