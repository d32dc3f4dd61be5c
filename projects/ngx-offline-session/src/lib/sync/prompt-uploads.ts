/** Uploads the edits that are made during a download, so that none of them has to wait for it. */
export class PromptUploads {
  private upload: (() => Promise<void>) | undefined;
  private uploads = Promise.resolve();

  /** After a failed upload, its edits are still in the outbox, and the next sync reports it. */
  constructor(private readonly onFailure: (error: unknown) => void) {}

  async during<T>(download: () => Promise<T>, upload: () => Promise<void>): Promise<T> {
    this.upload = upload;
    this.start();
    try {
      return await download();
    } finally {
      this.upload = undefined;
      await this.uploads;
    }
  }

  /** Call when the outbox may have grown. It does nothing outside `during`. */
  start(): void {
    if (!this.upload) return;
    this.uploads = this.uploads
      .then(() => this.upload?.())
      .catch((error: unknown) => {
        this.upload = undefined;
        this.onFailure(error);
      });
  }
}
