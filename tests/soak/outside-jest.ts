// The world imports tests/support/specs.ts, which calls jest's global `expect` as it loads.
import { expect } from "expect";

Object.assign(globalThis, { expect });
