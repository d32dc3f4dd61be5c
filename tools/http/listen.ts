import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';

export interface Listening {
  readonly url: string;
  /** Stops listening and cuts the open connections. */
  close(): Promise<void>;
}

/** Serves on loopback. Port 0 takes a free port. */
export async function listen(handler: RequestListener, port = 0): Promise<Listening> {
  // Throttled uploads and idle pooled sockets must not be cut by Node's own time limits.
  const server = createServer({ requestTimeout: 0, keepAliveTimeout: 600_000 }, handler);
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}
