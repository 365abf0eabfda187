// An app in a project that has installed the package. It prints each vendor's verdict.
const [url, client] = process.argv.slice(2);
const { createClient } = await import(client);
const claims = encodeURIComponent('{"devices": ["d1"]}');
const getToken = async () =>
  (await (await fetch(`${url}/sandbox/token?claims=${claims}`)).json()).token;
const broker = createClient({ url, getToken });
const json = async (...call) => (await broker.fetch(...call)).json();

const licence = { licenseEffectiveSeconds: 600, applicationId: "com.example.app" };
const diffusion = {
  ...{ width: 512, height: 512, steps: 15, sdModel: "600423083519508503" },
  ...{ sampler: "Euler", sdVae: "Automatic", prompts: [{ text: "a cat" }] },
};
const job = {
  requestId: crypto.randomUUID(),
  stages: [
    { type: "INPUT_INITIALIZE", inputInitialize: { count: 1 } },
    { type: "DIFFUSION", diffusion },
  ],
};

console.log(
  JSON.stringify({
    sign: await broker.faceIdSign(),
    token: await broker.advanceToken(),
    faceid: await json("faceid", "/faceid/v5/sdk/get_biz_token", {
      body: new URLSearchParams({ liveness_id: "demo" }),
    }),
    advance: await json("advance", "/intl/openapi/face-identity/v1/auth-license", {
      body: JSON.stringify(licence),
    }),
    tuya: await json("tuya/eu", "/v1.0/devices/d1/status"),
    ilivedata: await broker.checkImage("https://example.com/cat.png"),
    tams: await json("tams", "/v1/jobs", { body: JSON.stringify(job), via: "relay" }),
  }),
);
