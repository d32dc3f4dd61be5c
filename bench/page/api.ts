export interface Login {
  name: string;
  password: string;
}

export interface AppOptions {
  remoteUrl: string;
  encrypted?: boolean;
  idPrefixes?: string[];
}

/** What a contender has on the device. */
export interface Holdings {
  documents: number;
  conflicts: number;
  attachments: number;
}

export interface Download {
  ms: number;
  /** 0 if no task took over 50 ms. */
  longestTaskMs: number;
}

/** What the driver can ask of the page. All times are taken in the page. */
export interface PageApi {
  pouchSync(url: string, user: Login, options: { batch_size?: number }): Promise<Download>;
  pouchHoldings(): Promise<Holdings>;
  pouchWrite(count: number): Promise<void>;
  rxdbSync(url: string, user: Login): Promise<Download>;
  rxdbHoldings(): Promise<Holdings>;
  rxdbWrite(count: number): Promise<void>;
  bareDownload(url: string, user: Login): Promise<Download>;
  bareHoldings(): Promise<Holdings>;

  /** Starts an app with the library, and times it until a session is restored or is not. */
  start(options: AppOptions): Promise<{ ms: number; loggedIn: boolean }>;
  login(user: Login): Promise<Download & { longestStallMs: number }>;
  logout(): Promise<void>;
  holdings(): Promise<Holdings>;
  /** Resolves with the number of records that it read from IndexedDB. */
  sync(): Promise<number>;
  /** Resolves with `Date.now()` from just before the edit. */
  edit(id: string): Promise<number>;
  /** Rejects if an edit is left unsent. */
  timeSync(): Promise<Download>;
  /** Resolves once the status counts the new documents as unsent. */
  write(count: number): Promise<void>;
  /** One new document, until the status counts it, and the bytes written to IndexedDB for it. */
  measureEdit(): Promise<{ ms: number; bytes: number }>;
  countWithPrefix(prefix: string): Promise<number>;
  /** Stores the chosen file as an attachment of a new document. */
  attach(id: string, contentType: string): Promise<Download>;
  /** The SHA-256 of that attachment, in base64. */
  hashOfFile(id: string): Promise<string>;
  setTitle(id: string, title: string): Promise<void>;
  getTitle(id: string): Promise<string | undefined>;
  timeBulkRead(): Promise<number>;
  timeKeyDerivation(): Promise<number>;
}
