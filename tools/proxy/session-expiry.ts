/**
 * Lets sessions expire on demand, on any server. It lists what has been issued since, because a
 * cookie issued in the same second has the same value as the one that expired.
 */
export class SessionExpiry {
  private issuedSince?: Set<string>;
  private signedSince?: Set<string>;

  expireAll(): void {
    this.issuedSince = new Set();
  }

  rotateTokenKey(): void {
    this.signedSince = new Set();
  }

  noteIssued(credential: string | undefined): void {
    if (!credential) return;
    this.issuedSince?.add(credential);
    this.signedSince?.add(credential);
  }

  hasOldSignature(token: string | undefined): boolean {
    return token !== undefined && this.signedSince?.has(token) === false;
  }

  isExpired(credential: string | undefined): boolean {
    return credential !== undefined && this.issuedSince?.has(credential) === false;
  }
}
