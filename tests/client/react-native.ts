// React Native's globals: the real whatwg-fetch, over look-alikes of the classes with native halves.
import { readFileSync } from "node:fs";
import { createContext, runInContext } from "node:vm";
import { packagePath } from "../../stack/paths";

/** It has no `arrayBuffer`, and its size and type are getters, which a copy of it loses. */
export class NativeBlob {
  readonly data: { bytes: Buffer; type: string };
  constructor(parts = [], { type = "" } = {}) {
    this.data = { bytes: Buffer.concat(parts.map((part) => Buffer.from(part))), type };
  }
  get size() {
    return this.data.bytes.length;
  }
  get type() {
    return this.data.type;
  }
}

class NativeFileReader {
  result;
  error;
  onload;
  onerror;
  readAsDataURL(blob) {
    this.read(blob, (bytes) => `data:${blob.type};base64,${bytes.toString("base64")}`);
  }
  readAsText(blob) {
    this.read(blob, String);
  }
  readAsArrayBuffer(blob) {
    this.read(blob, (bytes) => new Uint8Array(bytes).buffer);
  }
  private read({ data, fault }, convert) {
    if (fault) this.error = fault;
    else this.result = convert(data.bytes);
    setImmediate(() => (fault ? this.onerror() : this.onload()));
  }
}

/** It cannot be iterated, and holds any object as a file. */
export class NativeFormData {
  protected readonly fields: [string, unknown][] = [];
  constructor(fields = {}) {
    for (const [name, value] of Object.entries(fields)) this.append(name, value);
  }
  append(name: string, value: unknown) {
    this.fields.push([name, value]);
  }
  getAll(name: string) {
    return this.fields.filter(([other]) => other === name).map(([, value]) => value);
  }
  getParts() {
    return this.fields.map(([fieldName, value]) =>
      typeof value === "object" ? { ...value, fieldName } : { string: String(value), fieldName },
    );
  }
}

/** Expo adds the standard's iterators to it. */
export class ExpoFormData extends NativeFormData {
  [Symbol.iterator]() {
    return this.fields.values();
  }
}

/** It keeps values as they were given. */
export class NativeSearchParams {
  constructor(private readonly fields: object) {}
  append(name: string, value: unknown) {
    this.fields[name] = value;
  }
  [Symbol.iterator]() {
    return Object.entries(this.fields).values();
  }
}

const requestClass = (files: Record<string, NativeBlob>, sent: object[]) =>
  class NativeRequest {
    status = 0;
    responseType = "";
    // Also after an error.
    response = new NativeBlob();
    onload;
    onerror;
    private method;
    private url;
    private replyHeaders = new Headers();
    private readonly headers = {};
    open(method, url) {
      Object.assign(this, { method, url });
    }
    setRequestHeader(name, value) {
      this.headers[name] = value;
    }
    getAllResponseHeaders() {
      return [...this.replyHeaders].map((header) => header.join(": ")).join("\r\n");
    }
    abort() {}
    send(body) {
      this.load(body).then(
        () => this.onload(),
        () => this.onerror({ type: "error" }),
      );
    }
    private async load(body) {
      const { method, url, headers } = this;
      if (!url.startsWith("http")) {
        if (!files[url]) throw new Error("No such file");
        this.response = files[url];
        return;
      }
      sent.push({ url, init: { body, headers } });
      const reply = await fetch(url, { method, headers, body });
      const type = reply.headers.get("content-type") ?? "";
      this.response = new NativeBlob([await reply.arrayBuffer()], { type });
      Object.assign(this, { status: reply.status, replyHeaders: reply.headers });
    }
  };

/** The context has no crypto, TextEncoder, TextDecoder, URL, AbortSignal, Buffer or process. */
export function reactNative({ files = {}, sent = [], globals = {} }) {
  const clock = { wall: Date.UTC(2001, 0), steady: 0 };
  const context = createContext({
    window: {},
    navigator: { product: "ReactNative" },
    Date: class extends Date {
      static now = () => clock.wall;
    },
    performance: { now: () => clock.steady },
    Blob: NativeBlob,
    FileReader: NativeFileReader,
    FormData: NativeFormData,
    XMLHttpRequest: requestClass(files, sent),
    ...{ AbortController, setTimeout, clearTimeout, atob, btoa, console },
    ...globals,
  });
  runInContext(readFileSync(require.resolve("whatwg-fetch"), "utf8"), context);
  // As Metro wraps a module.
  context.module = { exports: {} };
  const client = readFileSync(packagePath("dist/client/index.js"), "utf8");
  runInContext(`((exports) => {${client}})(module.exports)`, context);
  return { context, clock, createClient: context.module.exports.createClient };
}
