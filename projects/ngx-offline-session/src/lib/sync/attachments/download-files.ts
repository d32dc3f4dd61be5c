import { isOutage } from '../../core/problem';
import {
  type Attachment,
  filesToTransfer,
  mapAttachments,
  type Revision,
  revsOf,
} from '../../core/revision';
import { isServerBusy } from '../../couch/retry-after';
import type { ReplicationContext } from '../replication-context';
import { PartialFile, removeSavedFiles } from './partial-file';

/** Downloads the attachments of one document's leaves, each in a request of its own. */
export class FileDownloads {
  private readonly files = new Map<string | undefined, Attachment>();
  private readonly partials: PartialFile[] = [];

  constructor(
    private readonly context: ReplicationContext,
    private readonly onMoved: (bytes: number) => void,
    private readonly signal: AbortSignal,
  ) {}

  /**
   * Gives the leaves with their content, or `undefined` if the server has newer leaves by now.
   * If it rejects, what has arrived is saved for the next try.
   */
  async complete(leaves: readonly Revision[]): Promise<Revision[] | undefined> {
    try {
      for (const leaf of leaves) {
        for (const [name, attachment] of filesToTransfer(leaf)) {
          if (this.files.has(attachment.digest)) continue;
          const file = await this.download(leaf, name, attachment);
          if (!file) return await this.fetchAsJson(leaves);
          this.files.set(attachment.digest, file);
        }
      }
    } catch (error) {
      await Promise.all(this.partials.map((partial) => partial.save()));
      throw error;
    } finally {
      await Promise.all(this.partials.map((partial) => partial.close()));
    }
    return leaves.map((leaf) =>
      mapAttachments(leaf, (attachment) => {
        const { content_type, revpos, digest, follows } = attachment;
        return follows ? { content_type, revpos, ...this.files.get(digest) } : attachment;
      }),
    );
  }

  /** Gives `undefined` if the attachment's URL does not return the right bytes. */
  private async download(
    revision: Revision,
    name: string,
    attachment: Attachment,
  ): Promise<Attachment | undefined> {
    const { digest = '', length, encoding, content_type } = attachment;
    for (let tries = 0; tries < 2; tries++) {
      const partial = await PartialFile.open(this.context, revision._id, digest);
      this.partials.push(partial);
      if (!(await this.receive(partial, revision, name, attachment))) return undefined;
      const file = partial.finish(String(content_type));
      if (partial.size === length && (encoding || file.digest === digest)) return file;
      await this.partials.pop()?.close();
      await removeSavedFiles(
        this.context,
        (one) => one.id === revision._id && one.digest === digest,
      );
    }
    return undefined;
  }

  /** Resumes at once after a break, as long as each try brings new bytes. */
  private async receive(
    partial: PartialFile,
    revision: Revision,
    name: string,
    { length = 0, encoding }: Attachment,
  ): Promise<boolean> {
    const onChunk = (chunk: Uint8Array): Promise<void> => {
      const appended = partial.append(chunk);
      this.onMoved(this.partials.reduce((sum, { size }) => sum + size, 0));
      return appended;
    };
    // CouchDB sends no range of a gzipped file.
    for (let useRange = !encoding; partial.size < length;) {
      const from = partial.size;
      const file = { revision, name, from, useRange: useRange && from > 0, onChunk };
      try {
        const accepted = await this.context.attachments.download(file, this.signal);
        if (accepted && partial.size > from) continue;
        if (!file.useRange) return false;
      } catch (error) {
        if (!isOutage(error) || isServerBusy(error)) throw error;
        if (partial.size > from) continue;
        if (!file.useRange) throw error;
      }
      // CORS or a proxy may forbid the `Range` header.
      useRange = false;
    }
    return true;
  }

  /** For a gateway that offers no other way, and for names that a URL cannot hold. */
  private async fetchAsJson(leaves: readonly Revision[]): Promise<Revision[] | undefined> {
    const { api } = this.context;
    const revs = revsOf(leaves);
    const wanted = [{ id: leaves[0]._id, revs }];
    const current = await api.bulkGet(wanted, {}, this.signal);
    if (!current.revisions.every(({ _rev }) => revs.includes(_rev))) return undefined;
    const { revisions, errors } = await api.bulkGet(wanted, { attachments: true }, this.signal);
    if (errors.length > 0) throw new FileNotSent(errors[0].reason);
    return revisions;
  }
}

/** The server answers, but not with the file. */
export class FileNotSent extends Error {}
