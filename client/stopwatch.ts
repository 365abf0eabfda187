/**
 * Seconds since now, by whichever clock has gone further: the steady one may stop while a phone
 * sleeps, and the wall clock may be set back. A wall clock that is behind its start could hide a
 * sleep of any length.
 */
export function startStopwatch(): () => number {
  const wallStart = Date.now();
  const steadyStart = performance.now();
  return () => {
    const wall = Date.now() - wallStart;
    return wall < 0 ? Infinity : Math.max(wall, performance.now() - steadyStart) / 1000;
  };
}
