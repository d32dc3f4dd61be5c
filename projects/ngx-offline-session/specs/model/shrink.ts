import fc from 'fast-check';

/**
 * Plays the story. If it fails, plays it again with more and more steps left out, for up to
 * `shrinkMs`. Resolves with the shortest story that still failed, and its error.
 */
export async function shortestFailure<T>(
  story: T[],
  play: (steps: T[]) => Promise<void>,
  shrinkMs: number,
) {
  let deadline = Infinity;
  const property = fc.asyncProperty(fc.subarray(story), async (steps) => {
    // fast-check's own time limit would leave the last run going on during the next spec.
    if (performance.now() > deadline) return;
    await play(steps).finally(() => (deadline = Math.min(deadline, performance.now() + shrinkMs)));
  });
  const result = await fc.check(property, { examples: [[story]], numRuns: 1 });
  return result.failed
    ? { steps: result.counterexample![0], error: result.errorInstance }
    : undefined;
}
