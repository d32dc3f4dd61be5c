export interface Login {
  name: string;
  password: string;
}

export interface AppOptions {
  remoteUrl: string;
  encrypted?: boolean;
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
  rxdbSync(url: string, user: Login): Promise<Download>;
  rxdbHoldings(): Promise<Holdings>;

  /** Starts an app with the library, and times it until a session is restored or is not. */
  start(options: AppOptions): Promise<{ ms: number; loggedIn: boolean }>;
  login(user: Login): Promise<Download & { longestStallMs: number }>;
  logout(): Promise<void>;
  holdings(): Promise<Holdings>;
  /** Resolves with the number of records that it read from IndexedDB. */
  sync(): Promise<number>;
  /** Resolves with `Date.now()` from just before the edit. */
  edit(id: string): Promise<number>;
  timeBulkRead(): Promise<number>;
  timeKeyDerivation(): Promise<number>;
}
