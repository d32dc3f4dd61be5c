import type { Settings } from '../core/settings';
import { AdaptiveTimeout } from '../couch/adaptive-timeout';
import { BatchSize, MAX_BATCH_BYTES } from './batch-size';

/** The stored form of a `Link`. */
export interface LinkEstimates {
  readonly timeoutFactor: number;
  readonly pageDocuments: number;
  readonly attachmentBytes: number;
  readonly uploadBytes: number;
}

const FIRST_ESTIMATES: LinkEstimates = {
  timeoutFactor: 1,
  // Nothing is known about the size of the documents yet.
  pageDocuments: 40,
  attachmentBytes: MAX_BATCH_BYTES,
  uploadBytes: 500_000,
};

const BYTES = { min: 16_000, max: MAX_BATCH_BYTES };

/** What sync has learned about the network and the server. It is stored for the next login. */
export class Link {
  readonly timeout: AdaptiveTimeout;
  readonly pageDocuments: BatchSize;
  readonly attachmentBytes: BatchSize;
  readonly uploadBytes: BatchSize;

  constructor(settings: Settings, estimates = FIRST_ESTIMATES) {
    this.timeout = new AdaptiveTimeout(settings.silenceTimeoutMs, estimates.timeoutFactor);
    const documents = { min: 1, max: settings.maxBatchSize };
    this.pageDocuments = new BatchSize(estimates.pageDocuments, documents);
    this.attachmentBytes = new BatchSize(estimates.attachmentBytes, BYTES);
    this.uploadBytes = new BatchSize(estimates.uploadBytes, BYTES);
  }

  get estimates(): LinkEstimates {
    return {
      timeoutFactor: this.timeout.factor,
      pageDocuments: this.pageDocuments.value,
      attachmentBytes: this.attachmentBytes.value,
      uploadBytes: this.uploadBytes.value,
    };
  }
}
