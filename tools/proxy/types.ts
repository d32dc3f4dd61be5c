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
  /** Limits each request and each reply. */
  | { type: 'throttle'; bytesPerSecond: number }
  /** Answers a larger request with an HTML 413, as a reverse proxy does. */
  | { type: 'cap-request'; bytes: number }
  /** Strips `Set-Cookie`. */
  | { type: 'drop-cookie' }
  /** Strips the CORS headers. */
  | { type: 'no-cors' };

export interface FaultRule {
  /** `path` is the source of a regular expression, tested on the path and query. */
  match?: { method?: string; path?: string };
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
