/** Runs tasks one after another, in the order of the calls. */
export class SerialQueue {
  private tail: Promise<unknown> = Promise.resolve();

  run<T>(task: () => Promise<T>): Promise<T> {
    const result = this.tail.then(task);
    this.tail = Promise.allSettled([result]).then(() => undefined);
    return result;
  }
}
