/** An error with the fields by which PouchDB and apps tell its own errors apart. */
export class PouchError extends Error {
  readonly error = true;

  constructor(
    readonly status: number,
    override readonly name: string,
    message: string,
    readonly reason = message,
  ) {
    super(message);
  }
}

export function damaged(id: string, status = 500): PouchError {
  const message = `The document "${id}" is damaged on this device and cannot be decrypted.`;
  return new PouchError(status, 'damaged_document', message);
}
