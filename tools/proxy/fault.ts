import type { IncomingMessage } from 'node:http';
import type { FaultAction, FaultRule } from './types';

export class Fault {
  readonly action: FaultAction;
  private readonly path: RegExp;
  private readonly body?: RegExp;
  private matches = 0;
  private readonly held: (() => void)[] = [];

  constructor(private readonly rule: FaultRule) {
    this.action = rule.action;
    this.path = new RegExp(rule.match?.path ?? '');
    if (rule.match?.body !== undefined) this.body = new RegExp(rule.match.body);
  }

  /** Whether the fault acts while the request arrives. One that matches on the body cannot. */
  get actsOnUpload(): boolean {
    return !this.body && ['throttle', 'break-after'].includes(this.action.type);
  }

  /** How many requests this fault has hit. */
  get hits(): number {
    const { skip = 0, times = Infinity } = this.rule;
    return Math.min(Math.max(this.matches - skip, 0), times);
  }

  /** Counts the request, and tells whether the fault hits it. */
  take({ method, url = '', headers }: IncomingMessage, body?: Buffer): boolean {
    const isPreflight = method === 'OPTIONS';
    const meant = isPreflight ? headers['access-control-request-method'] : method;
    const wanted = this.rule.match?.method?.toUpperCase() ?? meant;
    if (meant !== wanted || !this.path.test(url)) return false;
    if (this.body && !this.body.test(body?.toString() ?? '')) return false;

    const { skip = 0, times = Infinity } = this.rule;
    const isActive = this.matches >= skip && this.matches < skip + times;
    // A preflight shares the fate of the request behind it, and does not use up the fault.
    if (isPreflight) return isActive && ['delay', 'no-cors'].includes(this.action.type);
    this.matches++;
    return isActive;
  }

  /** Resolves at the next release. */
  hold(): Promise<void> {
    return new Promise((resolve) => this.held.push(resolve));
  }

  release(): void {
    for (const resolve of this.held.splice(0)) resolve();
  }
}
