import { type Method, METHODS } from "../../shared/config";
import type { Call } from "./call";
import { byId } from "./dom";
import type { Failure } from "./failures";
import { type PhotoField, readPhotos, showPickers } from "./photos";
import type { SampleCall } from "./sample-call";
import { SuggestedField } from "./suggested-field";
import type { VendorGuide } from "./vendors";

/** The part of the form that holds a call to a vendor. */
export class CallFields {
  private readonly method = byId<HTMLSelectElement>("method");
  private readonly path = new SuggestedField("path");
  private readonly payload = new SuggestedField("body");
  private readonly failure = byId<HTMLSelectElement>("failure");
  private failures: Failure[] = [];
  private sample?: SampleCall;
  private photos: PhotoField[] = [];

  constructor() {
    this.method.append(...METHODS.map((name) => new Option(name)));
    this.method.addEventListener("change", () => this.showPayload());
  }

  show(sample: SampleCall | undefined, guide: VendorGuide, keepEdits: boolean): void {
    this.sample = sample;
    byId("call").hidden = !sample;
    if (!sample) return;
    if (!keepEdits) this.method.value = sample.method;
    this.path.suggest(sample.path, keepEdits ? this.path.edit : undefined);
    this.payload.suggest(sample.payload, keepEdits ? this.payload.edit : undefined);
    byId("body-label").textContent = sample.isForm ? "Form (name=value on each line)" : "Body";
    const own = guide.photo?.path.test(sample.path) ? [guide.photo] : [];
    this.photos = [...sample.files, ...own];
    showPickers(this.photos);
    this.showPayload();
  }

  /** The choice stays for as long as the same ones are on offer. */
  offer(failures: Failure[]): void {
    const chosen = this.failures[this.failure.selectedIndex - 1];
    this.failures = failures;
    const titles = ["A pass", ...failures.map(({ title }) => title)];
    this.failure.replaceChildren(...titles.map((title) => new Option(title)));
    this.failure.selectedIndex = failures.findIndex((one) => one === chosen) + 1;
    byId("failures").hidden = failures.length === 0;
  }

  async read(): Promise<Call | undefined> {
    if (!this.sample) return undefined;
    const call = {
      method: this.method.value as Method,
      path: this.path.input.value,
      headers: this.sample.headers,
      isForm: this.sample.isForm,
      payload: this.takesPayload() ? this.payload.input.value : undefined,
      photos: await readPhotos(this.photos),
    };
    return this.failures[this.failure.selectedIndex - 1]?.bringAbout(call) ?? call;
  }

  private takesPayload(): boolean {
    const { value } = this.method;
    const isListed = value === this.sample?.method && this.sample.listsPayload;
    return isListed || (value !== "GET" && value !== "DELETE");
  }

  private showPayload(): void {
    byId("payload").hidden = !this.takesPayload();
  }
}
