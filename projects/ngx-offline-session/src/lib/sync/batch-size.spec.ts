import { BatchSize, MAX_BATCH_BYTES, takeBatch } from './batch-size';

describe('takeBatch', () => {
  it('takes what fits, and an oversized item on its own', () => {
    const queue = [3, 4, 20, 1];
    const take = () => takeBatch(queue, (size) => size, 8);
    expect([take(), take(), take(), take()]).toEqual([[3, 4], [20], [1], []]);
  });
});

describe('BatchSize', () => {
  const limits = { min: 1, max: 1_000 };
  const quickly = (size: BatchSize) => {
    size.succeeded({ amount: size.value, bytes: size.value * 100, ms: 10 });
    return size.value;
  };

  it('grows to its limit on a fast link', () => {
    const size = new BatchSize(10, limits);
    expect([quickly(size), quickly(size), quickly(size)]).toEqual([250, 1_000, 1_000]);
  });

  it('shrinks when the documents are large', () => {
    const size = new BatchSize(400, limits);
    size.succeeded({ amount: 400, bytes: MAX_BATCH_BYTES * 2, ms: 10 });
    expect(size.value).toBe(200);
  });

  it('shrinks when the link is slow, but not when only the latency is high', () => {
    const [slow, distant] = [new BatchSize(400, limits), new BatchSize(400, limits)];
    slow.succeeded({ amount: 400, bytes: 1_000_000, ms: 12_000 });
    distant.succeeded({ amount: 400, bytes: 32_000, ms: 12_000 });
    expect([slow.value, distant.value]).toEqual([100, 800]);
  });

  it('learns nothing from a batch that is far from full', () => {
    const size = new BatchSize(400, limits);
    size.succeeded({ amount: 1, bytes: 1_000_000, ms: 60_000 });
    expect(size.value).toBe(400);
  });

  it('halves after a failure, stays there for a while, and grows back', () => {
    const size = new BatchSize(400, limits);
    size.failed(400);
    size.failed(200);
    const sizes = Array.from({ length: 6 }, () => quickly(size));
    expect(sizes).toEqual([100, 100, 100, 100, 200, 1_000]);
  });

  it('stays within its limits, whatever was stored', () => {
    const size = new BatchSize(5_000, limits);
    expect(size.value).toBe(1_000);
    size.failed(1);
    expect(size.value).toBe(1);
  });
});
