import { z } from "zod";
import { VENDORS } from "../shared/vendors";
import { accountSchema, fileSchema, LABEL } from "./schema";

/** For editors. Checks that span several keys are beyond it: `token-broker check` makes those. */
export function configJsonSchema(): object {
  const convert = (schema: z.ZodType): z.core.JSONSchema.BaseSchema =>
    z.toJSONSchema(schema, { io: "input", target: "draft-7" });
  const patternProperties = Object.fromEntries(
    VENDORS.map((vendor) => [
      `^${vendor.name}(/${LABEL})?$`,
      { ...convert(accountSchema(vendor)), $schema: undefined },
    ]),
  );
  const file = convert(fileSchema);
  const accounts = {
    description: fileSchema.shape.accounts.description,
    type: "object",
    minProperties: 1,
    patternProperties,
    additionalProperties: false,
  };
  return { title: "broker.yml", ...file, properties: { ...file.properties, accounts } };
}
