export type FaultAction =
  /** Resets the connection; the server sees nothing. */
  | { type: 'reset' }
  /** Leaves the connection open and never answers; the server sees nothing. */
  | { type: 'silence' }
  /** Waits before forwarding. */
  | { type: 'delay'; ms: number }
  /** Answers in the server's place. A string is sent as HTML, anything else as JSON. */
  | { type: 'reply'; status: number; body?: unknown; headers?: Record<string, string> }
  /** Forwards now and keeps the reply until the fault is released or removed. */
  | { type: 'hold' }
  /** The server commits, the client gets a reset. */
  | { type: 'lose-reply' }
  /** Resets in the middle of the reply's body. */
  | { type: 'cut-reply' }
  /**
   * Resets once the bodies of the request and its reply together exceed this size. The server sees
   * nothing of a request that is broken on its way there.
   */
  | { type: 'break-after'; bytes: number }
  /** Replaces every match of the regular expression `from` in the reply's text. `to` may use `$1`. */
  | { type: 'rewrite'; from: string; to: string }
  /** Limits the speed at which each request is read and each reply is sent. */
  | { type: 'throttle'; bytesPerSecond: number }
  /** Answers a larger request with an HTML 413, as a reverse proxy does. */
  | { type: 'cap-request'; bytes: number }
  /** Strips `Set-Cookie`. */
  | { type: 'drop-cookie' }
  /** Strips the request's `Range`, so that the whole file is sent. */
  | { type: 'no-range' }
  /** Strips the CORS headers. */
  | { type: 'no-cors' };

export interface FaultRule {
  /** `path` (with the query) and `body` (the request's) are sources of regular expressions. */
  match?: { method?: string; path?: string; body?: string };
  /** Lets this many matching requests pass first. */
  skip?: number;
  /** Hits this many requests; all of them by default. */
  times?: number;
  action: FaultAction;
}

export interface LoggedRequest {
  method: string;
  /** With the query. */
  path: string;
  /** The name in the cookie or token, expired or not. */
  user?: string;
  /** The request's body, if it is under 64 kB. */
  body?: string;
  /** The status that the client was sent; 0 while there is none. */
  status: number;
  open: boolean;
  requestBytes: number;
  responseBytes: number;
}
