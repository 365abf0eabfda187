import { byId } from "./dom";
import { type Edit, editOf, type Syntax, withEdit } from "./edits";

/** A field that the page fills in, around whatever someone has typed in it. */
export class SuggestedField {
  readonly input: HTMLInputElement | HTMLTextAreaElement;
  private suggestion: string;
  private syntax: Syntax = "json";
  private edit?: Edit;

  /** An empty field is taken to mean `blank`. */
  constructor(id: string, onEdit: (edit: Edit | undefined) => void, blank = "") {
    this.input = byId<HTMLInputElement>(id);
    this.input.value = this.suggestion = blank;
    this.input.addEventListener("input", () => {
      this.edit = editOf(this.suggestion, this.input.value || blank, this.syntax);
      onEdit(this.edit);
    });
  }

  show(suggestion: string, syntax: Syntax, edit: Edit | undefined): void {
    // Left alone, the text keeps its author's layout and the caret keeps its place.
    if (suggestion === this.suggestion && syntax === this.syntax && edit === this.edit) return;
    [this.suggestion, this.syntax, this.edit] = [suggestion, syntax, edit];
    this.input.value = edit?.syntax === syntax ? withEdit(suggestion, edit) : suggestion;
  }
}
