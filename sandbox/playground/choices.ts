import { byId, element } from "./dom";

export type Label = (Node | string)[];

/** A group of radio buttons. */
export class Choices<Choice> {
  private all: Choice[] = [];
  private index = 0;

  constructor(
    private readonly id: string,
    private readonly onChoose: () => void,
  ) {}

  get chosen(): Choice | undefined {
    return this.all[this.index];
  }

  get next(): Choice | undefined {
    return this.all[this.index + 1];
  }

  /** Chooses the one at `index`, or the first for -1, without calling `onChoose`. */
  show(all: Choice[], labelOf: (choice: Choice) => Label, index: number): void {
    this.all = all;
    this.index = Math.max(index, 0);
    const labels = all.map((choice, at) => {
      const oninput = (): void => {
        this.index = at;
        this.onChoose();
      };
      const checked = at === this.index;
      const radio = element("input", { type: "radio", name: this.id, checked, oninput });
      return element("label", {}, radio, ...labelOf(choice));
    });
    const group = byId(this.id);
    const hadFocus = group.contains(document.activeElement);
    group.replaceChildren(...labels);
    if (hadFocus) labels[this.index]?.focus({ preventScroll: true });
  }

  /** Only where the group is in a column that scrolls by itself, so that the page stays still. */
  revealChosen(): void {
    const group = byId(this.id);
    const column = group.closest(".column");
    if (!column || column.scrollHeight <= column.clientHeight) return;
    group.children[this.index]?.scrollIntoView({ block: "nearest" });
  }

  chooseNext(): void {
    byId(this.id).querySelectorAll("input")[this.index + 1]?.click();
  }
}
