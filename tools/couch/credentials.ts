import type { IncomingHttpHeaders } from 'node:http';

/** The `AuthSession` value in a `Cookie` or `Set-Cookie` header. */
export function sessionCookie(header: string | null | undefined): string | undefined {
  return /(?:^|;\s*)AuthSession=([^;]+)/.exec(header ?? '')?.[1];
}

/** Reads a cookie's public part, without checking its signature. */
export function decodeCookie(value: string): { name: string; issuedAt: number } | undefined {
  const [, name, time] =
    /^([^:]*):([\da-f]+):/i.exec(Buffer.from(value, 'base64').toString()) ?? [];
  return time ? { name, issuedAt: parseInt(time, 16) } : undefined;
}

export function bearerToken(headers: IncomingHttpHeaders): string | undefined {
  return /^Bearer (.+)/i.exec(headers.authorization ?? '')?.[1];
}

export function basicCredentials(
  headers: IncomingHttpHeaders,
): { name: string; password: string } | undefined {
  const encoded = /^Basic (.+)/i.exec(headers.authorization ?? '')?.[1];
  if (!encoded) return undefined;
  const [name, ...rest] = Buffer.from(encoded, 'base64').toString().split(':');
  return { name, password: rest.join(':') };
}
