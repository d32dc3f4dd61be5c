import { isUsable } from '../auth/credentials';
import { passwordNoLongerValid } from './login/login-problem';
import { awaitSessionLapse, changeServerPassword } from '../auth/server/change-password';
import { SessionError } from '../core/problem';
import { ignore } from '../core/abort';
import type { OpenSession } from './open-session';

/** Takes the password of the logged-in user again. A wrong one leaves the session as it is. */
export async function reauthenticate(session: OpenSession, password: string): Promise<void> {
  const { services, tenure, name } = session;
  requireUsable(password);
  tenure.assertCurrent();
  const [{ match, bar }, answer] = await Promise.all([
    services.gate.check([name], password),
    services.remote.logIn([name], password, tenure.signal),
  ]);
  if (answer.verdict === 'rejected') {
    throw match ? await revoked(session, password) : new SessionError('wrong-password');
  }
  if (answer.verdict === 'offline' && (bar || !match)) throw bar ?? answer.problem;
  if (answer.verdict === 'accepted') {
    if (!match) await replaceOnDevice(session, password);
    await services.gate.confirm(answer.user, 'password').catch(ignore);
  }
  adopt(session, password);
  if (answer.verdict === 'accepted') tenure.report({ problem: undefined });
  session.run({ type: 'sync' }).catch(ignore);
}

/** Changes the password on the server and then on the device, and keeps the session. */
export async function changePassword(
  session: OpenSession,
  oldPassword: string,
  password: string,
): Promise<void> {
  const { services, tenure, server, name } = session;
  const { signal } = tenure;
  requireUsable(oldPassword, password);
  // Asked of the device first: the server would count a wrong one towards its lockout.
  const { match, bar } = await services.gate.check([name], oldPassword);
  if (bar || !match) throw bar ?? new SessionError('wrong-password');

  await server.withPasswordLock('exclusive', signal, async () => {
    tenure.assertCurrent();
    const answer = await services.remote.logIn([name], oldPassword, signal);
    if (answer.verdict === 'offline') throw answer.problem;
    if (answer.verdict === 'rejected') throw await revoked(session, oldPassword);
    if (!(await server.identify(signal))) throw new SessionError('cookie-blocked');
    const doubt = await changeServerPassword(server, { name, password }, signal);
    adopt(session, doubt ? oldPassword : password);
    // If the change is made and these fail, the next sync logs in again.
    await awaitSessionLapse(server, services.browser, signal).catch(ignore);
    const { verdict } = await services.remote.logIn([name], password, signal);
    if (doubt && verdict !== 'accepted') throw doubt;
    if (doubt) adopt(session, password);
  });
  await services.accounts.passwordChanged?.(name, password);
  await replaceOnDevice(session, password);
  session.run({ type: 'wake' }).catch(ignore);
}

async function replaceOnDevice(session: OpenSession, password: string): Promise<void> {
  const { accounts, gate } = session.services;
  const outdated = await accounts.find(session.name).catch(ignore);
  const stale = outdated && !(await outdated.verify(password));
  if (stale) await gate.revoke(outdated);
  await session.enrol(password);
}

function adopt({ services, tenure, server }: OpenSession, password: string): void {
  tenure.assertCurrent();
  server.hold(password);
  services.channel.post({ session: tenure.id, type: 'new-password', password });
}

async function revoked(session: OpenSession, password: string): Promise<SessionError> {
  await session.revoke(password);
  return passwordNoLongerValid();
}

function requireUsable(...passwords: unknown[]): void {
  if (passwords.every(isUsable)) return;
  const message = 'Enter a password of at most 1,024 characters.';
  throw new SessionError('invalid-input', { message });
}
