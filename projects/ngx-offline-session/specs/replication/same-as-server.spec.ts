import { useWorld } from '../support/world';
import { Story } from './story';

declare const __karma__: { config: { differential: { seed: number; runs: number } } };

describe('Devices at rest equal the server', () => {
  const world = useWorld();
  const { seed: first, runs } = __karma__.config.differential;

  for (let seed = first; seed < first + runs; seed++) {
    it(`with seed ${seed}`, async () => {
      const story = new Story(world, seed);
      await story.play().catch((error) => story.report(error.message));
      expect(story.faults.size).withContext(story.trace.join('\n')).toBe(0);
    }, 120_000);
  }
});
