import type { IncomingMessage, RequestListener } from 'node:http';
import { bearerToken, sessionCookie } from '../couch/credentials';
import { preflightReply } from '../http/cors';
import { applyFaults, applyToUpload, ownReply } from './apply-faults';
import { Exchange, type ProxyReply } from './exchange';
import { Fault } from './fault';
import { SessionExpiry } from './session-expiry';
import type { FaultRule, LoggedRequest } from './types';

const MAX_LOG_LENGTH = 20_000;

/** Serves a path on the proxy itself, behind the same faults. */
export type LocalRoute = (body: string) => Promise<{ status: number; body: unknown }>;

/** A reverse proxy that misbehaves on request. Serve it with `listen(proxy.handler)`. */
export class FaultProxy {
  readonly sessions = new SessionExpiry();
  readonly routes = new Map<string, LocalRoute>();
  readonly log: LoggedRequest[] = [];
  private readonly faults = new Set<Fault>();
  private readonly open = new Set<Exchange>();
  private offline = false;

  constructor(private readonly target: string) {}

  readonly handler: RequestListener = (req, res) => {
    const exchange = new Exchange(req, res);
    if (req.method !== 'OPTIONS' && this.log.push(exchange.log) > MAX_LOG_LENGTH) this.log.shift();
    if (this.offline) return exchange.reset();
    this.open.add(exchange);
    res.on('close', () => this.open.delete(exchange));
    this.serve(exchange).catch(() => exchange.fail());
  };

  get online(): boolean {
    return !this.offline;
  }

  goOffline(): void {
    this.offline = true;
    for (const exchange of this.open) exchange.reset();
  }

  goOnline(): void {
    this.offline = false;
  }

  silenceOpenRequests(): void {
    for (const exchange of this.open) exchange.silence();
  }

  addFault(rule: FaultRule): Fault {
    const fault = new Fault(rule);
    this.faults.add(fault);
    return fault;
  }

  removeFault(fault: Fault): void {
    this.faults.delete(fault);
    fault.release();
  }

  clearFaults(): void {
    for (const fault of this.faults) this.removeFault(fault);
  }

  private async serve(exchange: Exchange): Promise<void> {
    const { req } = exchange;
    const early = [...this.faults].filter((fault) => fault.actsOnUpload && fault.take(req));
    const body = await exchange.readBody((chunks) => applyToUpload(exchange, early, chunks));
    const faults = [...this.faults].filter((fault) =>
      fault.actsOnUpload ? early.includes(fault) : fault.take(req, body),
    );
    const reply = await applyFaults(exchange, faults, () => this.answer(exchange, body));
    await exchange.send(reply);
  }

  private async answer(exchange: Exchange, body: Buffer): Promise<ProxyReply> {
    const { req } = exchange;
    const route = this.routes.get(req.url ?? '');
    if (route) return this.answerLocally(req, route, body);
    if (this.sessions.hasOldSignature(bearerToken(req.headers))) {
      return ownReply(req, 400, { error: 'bad_request', reason: 'Bad signature' });
    }
    if (this.sessions.isExpired(bearerToken(req.headers))) {
      return ownReply(req, 401, { error: 'unauthorized', reason: 'exp not in future' });
    }
    // To CouchDB an expired cookie is the same as none.
    if (this.sessions.isExpired(sessionCookie(req.headers.cookie))) delete req.headers.cookie;
    const reply = await exchange.forward(this.target, body);
    this.sessions.noteIssued(sessionCookie(reply.headers['set-cookie']?.toString()));
    return reply;
  }

  private async answerLocally(
    req: IncomingMessage,
    route: LocalRoute,
    body: Buffer,
  ): Promise<ProxyReply> {
    if (req.method === 'OPTIONS') return { ...preflightReply(req), body: [] };
    const reply = await route(body.toString());
    return ownReply(req, reply.status, reply.body);
  }
}
