import { byId } from "./dom";

/** A field that the page fills in, until someone types in it. */
export class SuggestedField {
  readonly input: HTMLInputElement | HTMLTextAreaElement;
  private suggestion = "";

  constructor(id: string) {
    this.input = byId<HTMLInputElement>(id);
  }

  /** Undefined while it holds the suggestion. */
  get edit(): string | undefined {
    return this.input.value === this.suggestion ? undefined : this.input.value;
  }

  /** Shows `edit` in its place, if there is one. */
  suggest(text: string, edit: string | undefined): void {
    this.input.value = text;
    // As the browser has it, which may have dropped a line break.
    this.suggestion = this.input.value;
    if (edit !== undefined) this.input.value = edit;
  }
}
