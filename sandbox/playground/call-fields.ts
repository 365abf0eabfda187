import { type Method, METHODS } from "../../shared/config";
import type { Call } from "./call";
import { byId } from "./dom";
import type { Failure } from "./failures";
import { type PhotoField, pickersOf, readPhotos, showPickers } from "./photos";
import type { SampleCall } from "./sample-call";
import { SuggestedField } from "./suggested-field";
import type { Draft } from "./tab-state";
import type { VendorGuide } from "./vendors";

/** The part of the form that holds a call to a vendor. */
export class CallFields {
  private readonly method = byId<HTMLSelectElement>("method");
  private readonly path = new SuggestedField("path", (edit) => (this.draft.path = edit));
  private readonly payload = new SuggestedField("body", (edit) => (this.draft.payload = edit));
  private readonly failure = byId<HTMLSelectElement>("failure");
  private failures: Failure[] = [];
  private sample?: SampleCall;
  private photos: PhotoField[] = [];
  private draft: Draft = {};

  constructor() {
    this.method.append(...METHODS.map((name) => new Option(name)));
    this.method.addEventListener("input", () => {
      const method = this.method.value as Method;
      this.draft.method = method === this.sample?.method ? undefined : method;
      this.showPayload();
    });
    this.failure.addEventListener("input", () => {
      this.draft.failure = this.failures[this.failure.selectedIndex - 1]?.title;
    });
  }

  get hasPhotos(): boolean {
    return pickersOf(this.photos).some(({ value }) => value);
  }

  dropPhotos(): void {
    for (const picker of pickersOf(this.photos)) picker.value = "";
  }

  show(sample: SampleCall | undefined, guide: VendorGuide, draft: Draft): void {
    this.sample = sample;
    this.draft = draft;
    this.photos = [];
    byId("call").hidden = !sample;
    byId("no-call").hidden = Boolean(sample);
    if (!sample) return;
    this.method.value = draft.method ?? sample.method;
    this.path.show(sample.path, "path", draft.path);
    this.payload.show(sample.payload, sample.isForm ? "form" : "json", draft.payload);
    byId("body-label").textContent = sample.isForm ? "Form (name=value on each line)" : "Body";
    const own = guide.photo?.path.test(sample.path) ? [guide.photo] : [];
    this.photos = [...sample.files, ...own];
    showPickers(this.photos);
    this.showPayload();
  }

  offer(failures: Failure[]): void {
    this.failures = failures;
    const titles = ["A pass", ...failures.map(({ title }) => title)];
    this.failure.replaceChildren(...titles.map((title) => new Option(title)));
    this.failure.selectedIndex =
      failures.findIndex(({ title }) => title === this.draft.failure) + 1;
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
