/** The synced document that lets a user log in on any of the team's devices. */
export interface UserDocument {
  /** `User:` and the name. */
  readonly _id: string;
  readonly format: number;
  readonly name: string;
  /** Used on a device until the server has told it this user's roles. */
  readonly roles: readonly string[];
  readonly password: {
    readonly algorithm: string;
    readonly iterations: number;
    readonly salt: string;
    readonly hash: string;
  };
}

/** The options of `createUserDocument`. */
export interface UserDocumentOptions {
  /** What `roleGuard` uses until the server has given the roles. */
  readonly roles?: readonly string[];
  /** PBKDF2 rounds. Default 600,000. */
  readonly passwordRounds?: number;
  /** Keeps outer spaces and the Unicode form, for a CouchDB account that has them. */
  readonly exactName?: boolean;
}
