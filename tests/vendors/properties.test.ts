import fc from "fast-check";
import { anyUser, OPEN } from "../support/specs";
import { sendSigned } from "../support/vendors";
import { sharedWorld } from "../support/world";

const textOf = (...pieces) =>
  fc.array(fc.oneof(...pieces), { maxLength: 5 }).map((parts) => parts.join(""));
const anyCharacter = fc.string({ unit: "grapheme", minLength: 1, maxLength: 1 });
const awkward = fc.constantFrom(
  ..."a B 1 _ + ' \" ` ^ | [ ] { } < > : @ , = & $ ! * ( ) ~ . 客 %20 %2B %26 %3D %C3%A9".split(
    " ",
  ),
  " ",
);
const word = textOf(awkward, awkward, anyCharacter);
const method = fc.constantFrom("POST", "put", "Patch", "DELETE");

const RULES = ["GET /v1.0/devices/{devices}/status", "POST /v1.0/devices/{devices}/commands"];
const shared = sharedWorld({
  accounts: {
    ...OPEN,
    "tuya/narrow": { ...anyUser({ requests: RULES }), signedHeaders: ["area_id"] },
    "tams/narrow": anyUser({ requests: RULES }),
    "ilivedata/narrow": anyUser({ requests: RULES }),
  },
});

describe.each(["tuya", "ilivedata", "tams"])("%s", (vendor) => {
  let instance;
  beforeAll(() => void (instance = shared.world.spawn(vendor)));
  const isAccepted = ({ status, json }) => status === 200 && json.success !== false;
  const whereTuya = (arbitrary) => (vendor === "tuya" ? arbitrary : fc.constant(undefined));

  test("any accepted request, sent with fetch exactly as returned, passes the vendor's check", async () => {
    const query = fc.array(
      fc.tuple(word, fc.option(textOf(awkward, fc.constantFrom("#", ";", "/", "?", "\\", "%25")))),
      { maxLength: 3 },
    );
    const path = fc
      .tuple(
        fc.array(
          word.map((text) => `/x${text}`),
          { minLength: 1, maxLength: 3 },
        ),
        query,
      )
      .map(
        ([segments, fields]) =>
          `${segments.join("")}?${fields.map(([key, value]) => (value === null ? key : `${key}=${value}`)).join("&")}`,
      );
    const payload = fc.oneof(
      fc.constant({}),
      fc.record({ method, body: fc.oneof(fc.json(), fc.string({ unit: "binary" })) }),
      fc.record({
        method,
        form: whereTuya(
          fc.dictionary(fc.stringMatching(/^[\w.[\]-]{1,6}$/), fc.string({ unit: "binary" }), {
            maxKeys: 3,
          }),
        ),
      }),
    );
    const signedHeaders = whereTuya(
      fc.dictionary(
        fc.constantFrom("area_id", "Call_Id"),
        fc.string().map((text) => `a${text}z`),
      ),
    );

    let accepted = 0;
    await fc.assert(
      fc.asyncProperty(path, payload, signedHeaders, async (path, payload, signedHeaders) => {
        const { status, json } = await instance.post(`${vendor}/sign`, {
          path,
          signedHeaders,
          ...payload,
        });
        if (status !== 200) return void expect(json.code).toBe("invalid_request");
        accepted++;
        expect(new Request(json.url).url).toBe(json.url);
        expect(isAccepted(await sendSigned(json, payload.body))).toBe(true);
      }),
    );
    expect(accepted).toBeGreaterThan(120);
  });

  test("no spelling of a path, header or form gets a signature for another's device", async () => {
    const tricks =
      "/ // \\ . .. ../ /../ ; ;x= # ? & @ : , % %2e %2E%2E %2f %252f %5c %3f %23 %3b %00 %0a %20 + ／ ． theirs /theirs/ /v1.0/devices/theirs/status".split(
        " ",
      );
    const trick = textOf(fc.constantFrom(...tricks, "\n", "\n\n", "\t", " "));
    const ALLOWED = "/v1.0/devices/mine/status";
    const edit = fc.tuple(fc.nat(ALLOWED.length), fc.boolean(), trick);
    // Each edit either inserts a trick or respells one character as an escape.
    const path = fc
      .tuple(fc.array(edit, { maxLength: 2 }), fc.option(trick))
      .map(([edits, query]) => {
        const characters = [...ALLOWED, ""];
        for (const [at, isEscape, text] of edits) {
          characters[at] =
            isEscape && ALLOWED[at]
              ? `%${ALLOWED.charCodeAt(at).toString(16)}`
              : text + characters[at];
        }
        return characters.join("") + (query === null ? "" : `?${query}`);
      });
    const extras = fc.record({
      signedHeaders: whereTuya(fc.option(fc.record({ area_id: trick }))),
      form: whereTuya(
        fc.option(fc.dictionary(fc.oneof(fc.constant("a"), trick), trick, { maxKeys: 1 }), {
          freq: 2,
        }),
      ),
    });

    const verdicts = new Set();
    await fc.assert(
      fc.asyncProperty(path, extras, async (path, extras) => {
        const request = {
          path: extras.form ? path.replace("status", "commands") : path,
          ...extras,
        };
        const { status, json } = await instance.post(`${vendor}/narrow/sign`, request, {
          claims: { devices: ["mine"] },
        });
        verdicts.add(status);
        if (status !== 200) return;
        // However many times a server decodes and normalises it, it stays the caller's own device.
        const url = new URL(json.url);
        const reread = new URL(decodeURIComponent(decodeURIComponent(url.pathname)), url);
        expect(url.origin).toBe(shared.world.services.urls[vendor]);
        expect(`${json.method} ${reread.pathname}`).toMatch(
          /^(GET \/v1\.0\/devices\/mine\/status|POST \/v1\.0\/devices\/mine\/commands)$/,
        );
        const moved = { ...json, url: json.url.replace("/mine/", "/theirs/") };
        expect(isAccepted(await sendSigned(moved))).toBe(false);
      }),
      { numRuns: 500 },
    );
    expect([...verdicts].sort()).toEqual([200, 400, 403]);
  });
});
