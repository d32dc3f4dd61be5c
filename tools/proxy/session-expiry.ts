/**
 * Lets sessions expire on demand, on any server. It lists what has been issued since, because a
 * cookie issued in the same second has the same value as the one that expired.
 */
export class SessionExpiry {
  private issuedSince?: Set<string>;

  expireAll(): void {
    this.issuedSince = new Set();
  }

  noteIssued(credential: string | undefined): void {
    if (credential) this.issuedSince?.add(credential);
  }

  isExpired(credential: string | undefined): boolean {
    return credential !== undefined && this.issuedSince?.has(credential) === false;
  }
}
