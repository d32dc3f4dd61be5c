import type { RemoteAnswer } from '../../auth/server/server-authenticator';
import { SessionError } from '../../core/problem';
import type { LocalVerdict } from './login-flow';

/** The reason to show for a login. It says "wrong password" only once that can be known. */
export function loginProblem(
  local: LocalVerdict,
  answer: RemoteAnswer | undefined,
  blockedBy: SessionError | undefined,
): SessionError | undefined {
  if (!answer) return blockedBy;
  if (answer.verdict === 'accepted') return undefined;
  if (answer.verdict === 'rejected') {
    if (local !== 'accepted') return new SessionError('wrong-password');
    return passwordNoLongerValid();
  }
  const { problem } = answer;
  if (local === 'accepted') return problem;
  if (blockedBy) return blockedBy;
  const noContact = problem.code === 'unreachable' || problem.code === 'timeout';
  if (local === 'initial') {
    // The cause's message is kept, because it helps a developer who has forgotten to set up CORS.
    const { message } = new SessionError('first-login-needs-connection');
    const options = { cause: problem, message: `${message} ${problem.message}` };
    return noContact ? new SessionError('first-login-needs-connection', options) : problem;
  }
  if (problem.code === 'account-locked') return problem;
  const message =
    'This is not the password that this device knows. If it is a new one, connect to the server.';
  return new SessionError('wrong-password', { message, cause: problem });
}

export function nameGivenOutAgain(): SessionError {
  const message =
    'The data on this device may belong to another account of this name. Log in again.';
  return new SessionError('wrong-password', { message });
}

export function passwordNoLongerValid(): SessionError {
  const message =
    'The server no longer takes this password. Log in with the new one; your edits are kept.';
  return new SessionError('wrong-password', { message });
}
