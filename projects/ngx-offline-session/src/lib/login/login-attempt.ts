import { Alarm } from '../core/time';
import type { RemoteAnswer } from '../remote/remote-session.service';
import { OpenSession } from '../session/open-session';
import type { Services } from '../session/services';
import { hasCode, SessionError, toSessionError } from '../core/problem';
import { ConnectionState, LoginState, SyncState } from '../core/states';
import { obeyRetryAfter } from '../couch/retry-after';
import { failedDocumentsProblem, transferProblem } from '../sync/failures';
import type { Tenure } from '../tenure/tenure';
import { childOf, ignore, onAbort } from '../core/abort';
import { Backoff } from '../core/backoff';
import type { Credentials } from './credentials';
import { LocalLogin } from './local-login';
import { type LocalVerdict, nextStep, type Step, type SyncOutcome } from './login-flow';
import { loginProblem, passwordNoLongerValid } from './login-problem';

export interface AttemptHost {
  opened(session: OpenSession): void;
  restart(credentials: Credentials): Promise<LoginState>;
}

/** Gathers the verdicts for one call of `login()`, and carries out the steps that they lead to. */
export class LoginAttempt {
  /** What `login()` resolves with. The attempt may go on after that. */
  readonly result: Promise<LoginState>;
  private settle!: (result: LoginState | Promise<LoginState>) => void;
  private readonly local: LocalLogin;
  private readonly backoff: Backoff;
  private readonly started: number;
  private answer: RemoteAnswer | undefined;
  private syncProblem: SessionError | undefined;
  private session: OpenSession | undefined;

  constructor(
    private readonly services: Services,
    private readonly tenure: Tenure,
    private readonly credentials: Credentials,
    private readonly host: AttemptHost,
  ) {
    this.result = new Promise((resolve) => (this.settle = resolve));
    this.local = new LocalLogin(services, tenure, credentials);
    this.backoff = new Backoff(services.settings);
    this.started = services.browser.now();
    onAbort(tenure.signal, () => this.settle(LoginState.LOGGED_OUT));
    const attempt = childOf(tenure.signal);
    this.run(new Alarm(services.browser, attempt.signal).ringOnReturn())
      .catch((error: unknown) => this.fail(toSessionError(error, 'storage')))
      .finally(() => attempt.abort());
  }

  private async run(alarm: Alarm): Promise<void> {
    const asked = this.askServer();
    asked.catch(ignore);
    const local = await this.local.verdict(asked);
    let sync: SyncOutcome = 'pending';
    for (;;) {
      this.tenure.signal.throwIfAborted();
      const answer = this.weighAnswer();
      const serverName = answer?.verdict === 'accepted' ? answer.user.name : undefined;
      if (serverName && local === 'accepted' && serverName !== this.local.matchedName) {
        // Two accounts that differ only in case share the password, and the device knew the other.
        return this.restartAs(serverName);
      }
      const step = nextStep(local, answer?.verdict ?? 'pending', sync);
      this.show(step, local, answer);
      if (step.next === 'stop') return;
      if (step.next === 'live-sync') return this.handOver(local, answer);
      if (step.next === 'await-server') await asked;
      if (step.next === 'sync' && serverName) sync = await this.sync(serverName);
      if (step.next === 'ask-again') {
        await obeyRetryAfter(this.services.browser, offlineProblem(answer), this.tenure.signal);
        await alarm.wait(this.backoff.next());
        if (this.hasExpired()) return this.tenure.end(this.services.store.value);
        await this.askServer();
      }
    }
  }

  private async askServer(): Promise<RemoteAnswer> {
    const { remote } = this.services;
    const before = this.answer?.refused ?? [];
    const names = this.credentials.names.filter((name) => !before.includes(name));
    this.tenure.assertCurrent();
    const answer = await remote.logIn(names, this.credentials.password, this.tenure.signal);
    this.tenure.signal.throwIfAborted();
    this.answer = { ...answer, refused: [...before, ...answer.refused] };
    remote.setState(connectionOf(answer));
    return this.answer;
  }

  /** A refusal of the spelling that the device knows is final, whatever became of the other. */
  private weighAnswer(): RemoteAnswer | undefined {
    const { answer, local } = this;
    if (!answer) return undefined;
    local.learn(answer);
    const refused = answer.refused.some((name) => name === local.matchedName);
    return refused && answer.verdict === 'offline' ? { ...answer, verdict: 'rejected' } : answer;
  }

  private show(step: Step, local: LocalVerdict, answer: RemoteAnswer | undefined): void {
    const { store } = this.services;
    const { login, sync = store.value.sync } = step;
    const problem = this.syncProblem ?? loginProblem(local, answer, this.local.bar);
    const verifying = !answer || step.sync === SyncState.STARTED;
    if (login) this.settle(login);
    if (step.next === 'stop') {
      return this.tenure.end({ login, sync, problem, connection: answer && connectionOf(answer) });
    }
    store.batch(() => {
      this.tenure.report({ sync, problem, verifying });
      if (login === LoginState.LOGGED_IN) this.open();
      else if (login) this.services.local.close(login);
    });
  }

  private open(): void {
    const { entry } = this.local;
    if (this.session || !entry) return;
    this.session = OpenSession.start(this.services, this.tenure, entry, this.credentials.password);
    this.host.opened(this.session);
  }

  private async sync(name: string): Promise<SyncOutcome> {
    try {
      await this.local.syncAndEnter(name);
      if (!this.local.entry) throw new SessionError('storage');
      this.syncProblem = failedDocumentsProblem(this.local.entry.summary?.failedDocuments ?? []);
      return 'completed';
    } catch (error) {
      this.tenure.signal.throwIfAborted();
      // The sync went well, and the second local login did not.
      if (hasCode(error, 'invalid-user-document')) throw error;
      this.tenure.report({ sync: SyncState.FAILED, progress: undefined });
      this.syncProblem = transferProblem(error);
      if (hasCode(error, 'wrong-password')) {
        // The password was changed during the sync.
        await this.services.gate.revokeIfStored(name, this.credentials.password).catch(ignore);
        this.answer = { verdict: 'rejected', refused: [name] };
        this.syncProblem = passwordNoLongerValid();
      }
      return 'failed';
    }
  }

  private handOver(local: LocalVerdict, answer: RemoteAnswer | undefined): void {
    const { session } = this;
    if (answer?.verdict !== 'accepted') {
      return session?.syncAfter({ ms: this.backoff.next(), problem: offlineProblem(answer) });
    }
    session?.passwordAccepted(answer.user, { rehash: this.local.needsStrongerHash });
    session?.syncAfter({ ms: local === 'accepted' ? 0 : this.services.settings.liveSyncDelayMs });
  }

  /** A device left on a desk must not log itself in hours later, nor when it wakes from sleep. */
  private hasExpired(): boolean {
    const { browser, settings } = this.services;
    return Math.abs(browser.now() - this.started) >= settings.unverifiedRetryMs;
  }

  private restartAs(name: string): void {
    // Deferred, so that the result is spoken for before the restart ends this tenure.
    const restart = (): Promise<LoginState> | LoginState =>
      this.tenure.signal.aborted
        ? LoginState.LOGGED_OUT
        : this.host.restart({ ...this.credentials, names: [name] });
    this.settle(Promise.resolve().then(restart));
  }

  private fail(problem: SessionError): void {
    const login = LoginState.LOGIN_FAILED;
    this.settle(login);
    this.tenure.end({ ...this.services.store.value, login, problem });
  }
}

function offlineProblem(answer: RemoteAnswer | undefined): SessionError | undefined {
  return answer?.verdict === 'offline' ? answer.problem : undefined;
}

function connectionOf({ verdict }: RemoteAnswer): ConnectionState {
  if (verdict === 'offline') return ConnectionState.OFFLINE;
  return verdict === 'accepted' ? ConnectionState.CONNECTED : ConnectionState.REJECTED;
}
