import fc from "fast-check";
import { wordsIn } from "../../shared/base/substrings";

// Few letters, so that words overlap and stand inside one another.
const textOf = (maxLength) =>
  fc.string({ unit: fc.constantFrom("a", "b", "\ud83d"), maxLength, size: "max" });

test("it finds the words that `includes` finds", () => {
  const word = fc.oneof({ weight: 9, arbitrary: textOf(7) }, fc.constant("ab".repeat(150)));
  const text = fc
    .tuple(textOf(40), fc.constantFrom("", "ab".repeat(151)))
    .map((two) => two.join(""));
  fc.assert(
    fc.property(text, fc.array(word, { maxLength: 30, size: "max" }), (text, words) => {
      expect(wordsIn(text, words)).toEqual(new Set(words.filter((one) => text.includes(one))));
    }),
    { numRuns: 3000 },
  );
});
