import { SessionError, withTokenAuth } from 'ngx-offline-session';

const REFRESH_TOKEN = 'harness-refresh-token';

/** Token logins at a site's gateway. The refresh token is stored, so that it outlives the page. */
export function withGatewayTokens(tokenUrl: string) {
  async function trade(request: object, signal: AbortSignal) {
    const reply = await fetch(tokenUrl, { method: 'POST', body: JSON.stringify(request), signal });
    if (reply.status === 401) return undefined;
    if (!reply.ok) throw new SessionError('server-error');
    const granted = await reply.json();
    localStorage.setItem(REFRESH_TOKEN, granted.refreshToken);
    return granted.token;
  }
  return withTokenAuth({
    login: (name, password, signal) => trade({ name, password }, signal),
    async refresh(_name, signal) {
      const refreshToken = localStorage.getItem(REFRESH_TOKEN);
      return refreshToken ? trade({ refreshToken }, signal) : undefined;
    },
  });
}
