// Signatures against the vendors' published examples, their SDKs and openssl.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { TuyaContext } from "@tuya/tuya-connector-nodejs";
import { Sha256RsaAuthenticateStrategy, TamsSDK } from "tams-sdk";
import { parseVendorRequest } from "../../shared/requests/vendor-request";
import { advance } from "../../shared/vendors/advance";
import { faceid } from "../../shared/vendors/faceid";
import { parseSecret } from "../../shared/vendors/common/secret";
import { tams } from "../../shared/vendors/tams";
import { tuya } from "../../shared/vendors/tuya";
import { GOOD_CALLS, OPEN } from "../support/specs";
import { sharedWorld } from "../support/world";

const requestOf = (input) => parseVendorRequest(input, tuya.requestFields, ["area_id", "call_id"]);

// The keys are the samples in the vendors' public documentation.
describe("published examples", () => {
  test("FaceID", () => {
    const secret = {
      apiKey: "ICVvC_xUs6177WEtyUNwIH8J6NfGu50t",
      apiSecret: "UjYGdN9CBZKsDBLB5-5v3DykPXY6dw3q",
    };
    const { value } = parseSecret(faceid, JSON.stringify(secret));
    const sign = faceid.accountSign.sign(value, 100, { now: 1530762118_000, nonce: "0799687066" });
    expect(sign).toMatch(/^SPzLRbDBgTGC2A8YdDaa7Jrny\+5h/);
    expect(Buffer.from(sign, "base64").subarray(20).toString()).toBe(
      `a=${secret.apiKey}&b=1530762218&c=1530762118&d=0799687066`,
    );
  });

  test("ADVANCE.AI", () => {
    const secret = { accessKey: "sampleaccesskey", secretKey: "samplesecretkey" };
    const { body } = advance.tokenExchange.call(
      secret,
      { tokenSeconds: 900 },
      { now: 1665993522952 },
    );
    expect(JSON.parse(body)).toEqual({
      accessKey: "sampleaccesskey",
      timestamp: 1665993522952,
      signature: "02209bbeaf0d0a3dd587f6a1ba22f84c98d142e3b545e77db7e4906ca56349f5",
      periodSecond: 900,
    });
  });

  test.each([
    [
      "/v1.0/token?grant_type=1",
      "",
      "9E48A3E93B302EEECC803C7241985D0A34EB944F40FB573C7B5C2A82158AF13E",
    ],
    [
      "/v2.0/apps/schema/users?page_no=1&page_size=50",
      "3f4eda2bdec17232f67c0b188af3eec1",
      "AE4481C692AA80B25F3A7E12C3A5FD9BBF6251539DD78E565A1A72A508A88784",
    ],
  ])("Tuya %s", (path, token, sign) => {
    const signedHeaders = {
      area_id: "29a33e8796834b1efa6",
      call_id: "8afdb70ab2ed11eb85290242ac130003",
    };
    const { headers } = tuya.authorize({
      secret: { clientId: "1KAD46OrT9HafiKdsXeg", secret: "4OHBOnWOqaEC1mWXOpVL3yV50s0qGSRC" },
      now: 1588925778000,
      nonce: "5138cc3a9033d69856923fd07b491173",
      token,
      request: requestOf({ path, signedHeaders }),
    });
    expect(headers).toMatchObject({ sign, "Signature-Headers": "area_id:call_id" });
  });
});

const shared = sharedWorld({ accounts: OPEN });

describe("Tuya's SDK", () => {
  const contextWith = (secretKey) => {
    const { services, secrets } = shared.world;
    return new TuyaContext({
      baseUrl: services.urls.tuya,
      accessKey: secrets.tuya.clientId,
      secretKey,
    });
  };

  test("can call the stand-in, but not with a wrong secret", async () => {
    const call = {
      method: "POST",
      path: "/v1.0/devices/d1/commands",
      query: { b: "1,7", a: "客厅" },
      body: { commands: [] },
    };
    expect(await contextWith(shared.world.secrets.tuya.secret).request(call)).toMatchObject({
      success: true,
    });
    await expect(contextWith("wrong").request(call)).rejects.toThrow(/1004/);
  });

  // The SDK sends no nonce, so this compares the signer itself and not a bundle's reply.
  test.each([
    "/v1.0/devices/d1/commands",
    "/v1.0/logs?end_time=9&start_time=0&event_types=1",
    "/v1.0/a?b=1,7&name=a%20b&B=客厅&a_b=&a1=YQ%3D%3D",
  ])("gives our signature for %s", async (path) => {
    const secret = shared.world.secrets.tuya;
    const body = { commands: [{ code: "名", value: true }] };
    const theirs = await contextWith(secret.secret).client.getSignHeaders(path, "POST", {}, body);
    const request = requestOf({ path, body: JSON.stringify(body) });
    const ours = tuya.authorize({
      secret,
      request,
      token: theirs.access_token,
      now: Number(theirs.t),
      nonce: "",
    });
    expect(ours.headers.sign).toBe(theirs.sign);
  });
});

describe("tams-sdk", () => {
  test("can call the stand-in, but not as another app", async () => {
    const { services, secrets } = shared.world;
    const sdkFor = (appId) => {
      const authenticateStrategy = new Sha256RsaAuthenticateStrategy(secrets.tams.privateKey);
      const sdk = new TamsSDK({ appId, authenticateStrategy });
      sdk.api.baseUrl = services.urls.tams;
      return sdk.v1;
    };
    const { data } = await sdkFor(secrets.tams.appId).tamsApiV1ServiceCreateJob({
      requestId: "猫",
      stages: [],
    });
    expect(data.job.status).toBe("CREATED");
    await expect(sdkFor("other").tamsApiV1ServiceGetModel("1")).rejects.toThrow("unauthorized");
  });

  test.each([
    ["GET", "/v1/jobs/1?z=1&a=x%20y", undefined],
    ["POST", "/v1/jobs", '{"sd_model": 600423083519508503, "text": "猫"}'],
  ])("gives our signature for %s %s", (method, path, body) => {
    const { appId, privateKey } = shared.world.secrets.tams;
    const theirs = new Sha256RsaAuthenticateStrategy(privateKey)
      .getHeaders({ resource: `https://tams.example.com${path}`, options: { method, body }, appId })
      .get("authorization");
    const [, nonce, seconds] = /nonce_str=(\w+),timestamp=(\d+)/.exec(theirs);
    const secret = parseSecret(tams, JSON.stringify({ appId, privateKey })).value;
    const request = requestOf({ method, path, body });
    expect(tams.authorize({ secret, request, nonce, now: seconds * 1000 }).proof).toBe(theirs);
  });
});

describe("openssl confirms the bundles' signatures for", () => {
  const digest = (input, ...flags) =>
    execFileSync("openssl", ["dgst", "-binary", ...flags], { input });
  // These keys exist only for this test, and `dgst` takes an HMAC key in no other way.
  const hmac = (hash, key, input) => digest(input, hash, "-hmac", key);
  const signed = async (vendor, request) =>
    (await shared.world.spawn(vendor).post(`${vendor}/sign`, request)).json;

  test("FaceID", async () => {
    const bytes = Buffer.from((await signed("faceid", {})).sign, "base64");
    const { apiSecret } = shared.world.secrets.faceid;
    expect(hmac("-sha1", apiSecret, bytes.subarray(20))).toEqual(bytes.subarray(0, 20));
  });

  test("iLiveData", async () => {
    const { request } = GOOD_CALLS.ilivedata;
    const { url, headers } = await signed("ilivedata", request);
    const { appId, secretKey } = shared.world.secrets.ilivedata;
    const bodyHash = digest(request.body, "-sha256").toString("hex");
    const text = `POST\n${new URL(url).host}\n/api/v1/image/check\n${bodyHash}\nX-AppId:${appId}\nX-TimeStamp:${headers["X-TimeStamp"]}`;
    expect(hmac("-sha256", secretKey, text).toString("base64")).toBe(headers.Authorization);
  });

  test("TAMS", async () => {
    const { headers } = await signed("tams", { path: "/v1/jobs/1?b=2&a=é" });
    const [, nonce, seconds, signature] = /nonce_str=(.*),timestamp=(.*),signature=(.*)/.exec(
      headers.Authorization,
    );
    const keyFile = join(shared.world.folder, "key.pem");
    writeFileSync(keyFile, shared.world.secrets.tams.privateKey);
    const text = `GET\n/v1/jobs/1?b=2&a=%C3%A9\n${seconds}\n${nonce}\n`;
    expect(digest(text, "-sha256", "-sign", keyFile).toString("base64")).toBe(signature);
  });
});
