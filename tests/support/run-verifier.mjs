// Reads { code, sql, tries }, and runs the docs' example with a real PostgreSQL on each of the tries.
import { json } from "node:stream/consumers";
import { PGlite } from "@electric-sql/pglite";

const { code, sql, tries } = await json(process.stdin);
const source = code.replace('"jose"', JSON.stringify(import.meta.resolve("jose")));
const { acceptIdentity } = await import(`data:text/javascript,${encodeURIComponent(source)}`);
const db = new PGlite();
await db.exec(sql);

const outcomes = [];
for (const { userId, receipt } of tries) {
  outcomes.push(await acceptIdentity(db, userId, receipt).catch((error) => error.message));
}
const { rows } = await db.query("select user_id, id_number from identity_checks");
await db.close();
process.stdout.write(JSON.stringify({ outcomes, rows }));
