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
  show(all: Choice[], labelOf: (choice: Choice, index: number) => Label, index: number): void {
    this.all = all;
    this.index = Math.max(index, 0);
    const labels = all.map((choice, at) => {
      const onchange = (): void => {
        this.index = at;
        this.onChoose();
      };
      const checked = at === this.index;
      const radio = element("input", { type: "radio", name: this.id, checked, onchange });
      return element("label", {}, radio, ...labelOf(choice, at));
    });
    byId(this.id).replaceChildren(...labels);
  }

  chooseNext(): void {
    byId(this.id).querySelectorAll("input")[this.index + 1]?.click();
  }
}
