// A CodeMirror editor for one field.
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { MySQL } from "@codemirror/lang-sql";
import { yamlLanguage } from "@codemirror/lang-yaml";
import { bracketMatching, HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { diagnosticCount, setDiagnostics } from "@codemirror/lint";
import { Compartment, Transaction } from "@codemirror/state";
import { EditorView, keymap, lineNumbers, placeholder } from "@codemirror/view";
import { parseMixed } from "@lezer/common";
import { tags } from "@lezer/highlight";

const colours = HighlightStyle.define([
  { tag: tags.keyword, color: "var(--s0)" },
  { tag: [tags.typeName, tags.standard(tags.name)], color: "var(--s3)" },
  { tag: [tags.number, tags.bool, tags.null], color: "var(--s1)" },
  { tag: tags.string, color: "var(--s2)" },
  { tag: tags.definition(tags.propertyName), fontWeight: "bold" },
  { tag: tags.comment, color: "var(--faint)" },
]);

const isStep = (node) => node.name === "Literal" && node.matchContext(["Item", "BlockMapping", "Pair"]);
const yamlWithSQL = yamlLanguage.configure({ wrap: parseMixed((node) => (isStep(node) ? { parser: MySQL.language.parser } : null)) });

const languages = {
  sql: () => MySQL.language,
  scenario: (text) => (/^\s*steps\s*:/m.test(text) ? yamlWithSQL : MySQL.language),
  log: () => [],
};

export class Editor {
  #view;
  #language = new Compartment();
  #languageOf;
  #loading = false;

  // The element's data attributes give the language and the placeholder, and the element before it is its label.
  constructor(element, onEdit) {
    const label = element.previousElementSibling;
    this.#languageOf = languages[element.dataset.language];
    this.#view = new EditorView({
      parent: element,
      extensions: [
        lineNumbers(),
        history(),
        bracketMatching(),
        syntaxHighlighting(colours),
        keymap.of([...defaultKeymap, ...historyKeymap]), // without Tab, which moves the focus
        placeholder(element.dataset.placeholder),
        this.#language.of([]),
        element.dataset.language === "log" ? [] : EditorView.lineWrapping,
        EditorView.contentAttributes.of({ "aria-label": label.textContent }),
        EditorView.updateListener.of((update) => {
          if (update.docChanged && !this.#loading) onEdit();
        }),
      ],
    });
    label.addEventListener("click", () => this.#view.focus());
  }

  get text() {
    return this.#view.state.doc.toString();
  }

  // Undo brings back what was there, unless that was nothing.
  set text(text) {
    const { length } = this.#view.state.doc;
    this.#loading = true;
    this.#view.dispatch({
      changes: { from: 0, to: length, insert: text },
      selection: { anchor: 0 },
      annotations: Transaction.addToHistory.of(length > 0),
    });
    this.#view.scrollDOM.scrollTo(0, 0);
    this.#loading = false;
    this.highlight();
  }

  // highlight follows a scenario from YAML to SQL and back.
  highlight() {
    const language = this.#languageOf(this.text);
    if (language !== this.#language.get(this.#view.state)) this.#view.dispatch({ effects: this.#language.reconfigure(language) });
  }

  // mark underlines a problem, or without one clears the mark.
  mark(problem) {
    const { state } = this.#view;
    if (!problem && diagnosticCount(state) === 0) return;
    const marks = problem ? [{ ...this.#range(problem.place), severity: "error", message: problem.message }] : [];
    this.#view.dispatch(setDiagnostics(state, marks));
  }

  select(place) {
    const { from, to } = this.#range(place);
    this.#view.dispatch({ selection: { anchor: from, head: to }, scrollIntoView: true });
    this.#view.focus();
  }

  #range({ from, to }) {
    const { length } = this.#view.state.doc;
    return { from: Math.min(from, length), to: Math.min(to, length) };
  }
}
