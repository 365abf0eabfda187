import { FULL, SHORT, sizeOf } from "./sizes";

test("a size is a name, or a number of requests on the scale of the full soak", () => {
  expect(["full", "100000", "short"].map(sizeOf)).toEqual([FULL, FULL, SHORT]);
  expect(sizeOf("25000")).toMatchObject({ cycles: 2, requestsPerRound: 96 });
  expect(sizeOf("5000")).toMatchObject({ cycles: 1, requestsPerRound: 24 });
  expect(sizeOf("1000000")).toMatchObject({ cycles: 12, requestsPerRound: 797 });
});

test.each(["", "big", "0", "1999", "-5000", "2500.5", "1e4", "1000001"])(
  "the size %j is refused, with what would do",
  (text) =>
    expect(() => sizeOf(text)).toThrow(
      `--size takes full, short, or a number of requests from 2000 to 1000000, not "${text}".`,
    ),
);
