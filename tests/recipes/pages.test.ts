// The lines that the vendors' pages give an app, run by the built client against their recipes.
import { readdirSync, readFileSync } from "node:fs";
import { parse } from "yaml";
import { joinRecipes } from "../../cli/project/recipes";
import { packagePath } from "../../stack/paths";
import { sharedDev } from "../support/dev";
import { DIRECT_RECIPES, RECIPES } from "../support/recipes";
import { codeBlocksIn, runSnippet } from "../support/snippets";

const pages = readdirSync(packagePath("docs/vendors")).map((file) => `vendors/${file}`);
const sections = [...pages, "other-apis.md"].flatMap((page) =>
  readFileSync(packagePath("docs", page), "utf8").split(/^## /m),
);
const joined = sharedDev({ config: parse(joinRecipes(RECIPES), { schema: "failsafe" }) });
// Joined with all the others, these would not have the accounts that their pages use.
const direct = sharedDev({ recipes: DIRECT_RECIPES });

test.each(RECIPES)(
  "the page's lines for %s run, and the vendor accepts each call",
  async (name) => {
    const dev = DIRECT_RECIPES.includes(name) ? direct : joined;
    const section = sections.find((text) => text.includes(`init --recipe ${name}\n`));
    const code = codeBlocksIn(section, "js").join("");
    const { createClient } = await import(packagePath("dist/client/index.js"));
    const replies = [];
    const clientOf = (claims) =>
      createClient({
        url: dev.url,
        getToken: () => dev.token(claims),
        async fetch(url, init) {
          const reply = await fetch(url, init);
          const { error, errorCode, success, code } = await reply.clone().json();
          const isRefused = !reply.ok || error || errorCode || success === false;
          replies.push(
            isRefused || (code && code !== "SUCCESS") ? await reply.clone().text() : "ok",
          );
          return reply;
        },
      });
    const photo = new Blob(["pixels"], { type: "image/jpeg" });
    const given = {
      broker: clientOf({ sub: "alice", tuya_uid: "eu-alice" }),
      ...{ sub: "alice", tuyaUid: "eu-alice", imageUrl: "https://example.com/a.png" },
      ...{ photo, selfie: photo, sdkData: new Blob(["data"]) },
    };
    await runSnippet(code, given);
    expect(new Set(replies)).toEqual(new Set(["ok"]));
  },
);
