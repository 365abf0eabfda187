import { z } from "zod";
import { VENDORS } from "../../shared/vendors";
import type { Vendor } from "../../shared/vendors/vendor";
import { namePattern } from "../accounts";
import { accountSchema, fileSchema, stageAccountSchema } from "./schema";

type WithProperties = { properties: Record<string, unknown> };

/** For editors. Checks that span several keys are beyond it: `token-broker check` makes those. */
export function configJsonSchema(): object {
  const convert = (schema: z.ZodType): z.core.JSONSchema.BaseSchema =>
    z.toJSONSchema(schema, { io: "input", target: "draft-7" });
  const accountsWith = (
    schemaFor: (vendor: Vendor) => z.ZodType,
    description?: string,
  ): object => ({
    description,
    type: "object",
    minProperties: 1,
    patternProperties: Object.fromEntries(
      VENDORS.map((vendor) => [
        namePattern(vendor),
        { ...convert(schemaFor(vendor)), $schema: undefined },
      ]),
    ),
    additionalProperties: false,
  });

  const file = convert(fileSchema) as WithProperties;
  const stage = (file.properties.stages as { additionalProperties: WithProperties })
    .additionalProperties;
  file.properties.accounts = accountsWith(accountSchema, fileSchema.shape.accounts.description);
  stage.properties.accounts = accountsWith(stageAccountSchema, "What differs in this stage.");
  return { title: "broker.yml", ...file };
}
