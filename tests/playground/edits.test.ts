// The playground stores only what was changed in a field, so that must be enough to give it back.
import fc from "fast-check";
import { editOf, type Syntax, withEdit } from "../../sandbox/playground/edits";

function restored(suggestion: string, typed: string, syntax: Syntax, next = suggestion): string {
  const edit = editOf(suggestion, typed, syntax);
  return edit ? withEdit(next, JSON.parse(JSON.stringify(edit))) : next;
}

test("any JSON comes back with the value that was typed", () => {
  fc.assert(
    fc.property(fc.json(), fc.json(), (suggestion, typed) => {
      expect(JSON.parse(restored(suggestion, typed, "json"))).toEqual(JSON.parse(typed));
    }),
  );
});

test.each<Syntax>(["form", "path"])("any %s comes back as it was typed", (syntax) => {
  const text = fc.string({ unit: fc.constantFrom(..."ab1 =:/?&\n") });
  fc.assert(
    fc.property(text, text, (suggestion, typed) => {
      expect(restored(suggestion, typed, syntax)).toBe(typed);
    }),
  );
});

test("JSON with a key twice stays so, for the broker to refuse", () => {
  expect(restored('{"a": 1}', '{"a": 1, "a": 2}', "json")).toBe('{"a": 1, "a": 2}');
});

test("a form gains a field that is new, and not one that was removed", () => {
  expect(restored("a=1\nb=2", "a=9", "form", "a=1\nb=3\nc=4")).toBe("a=9\nc=4");
});
