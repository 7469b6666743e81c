// Shows render's pages in a frame, which starts with the first example's. That page's policy stays in force:
// it runs one known script, and loads nothing.
export class Viewer {
  #frame;
  #page;

  // The frame must have loaded.
  constructor(frame) {
    this.#frame = frame;
    // On a narrow screen the frame is as tall as its page, so that there is one thing to scroll.
    new frame.contentWindow.ResizeObserver(([{ contentRect }]) => {
      frame.style.setProperty("--height", `${Math.ceil(contentRect.height)}px`);
    }).observe(frame.contentDocument.documentElement);
  }

  // All pages have the same styles. Swapping only the body is quicker than loading, and does not flicker or scroll.
  show(page) {
    if (page === this.#page) return;
    this.#page = page;
    const { body } = new DOMParser().parseFromString(page, "text/html");
    const shown = this.#frame.contentDocument;
    const steps = shown.createElement("script"); // a parsed one would not run
    steps.text = body.querySelector(":scope > script").text;
    shown.body.replaceChildren(body.querySelector("main"), steps);
  }

  clear() {
    this.#frame.contentDocument.body.replaceChildren();
    this.#page = undefined;
  }

  rewind() {
    this.#frame.contentWindow.scrollTo(0, 0);
  }
}
