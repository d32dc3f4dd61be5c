/**
 * The `returnUrl` that a guard has put into the login page's query, if it is a route of this app.
 *
 * @example
 * ```ts
 * router.navigateByUrl(safeReturnUrl(route.snapshot.queryParamMap.get('returnUrl')) ?? '/');
 * ```
 */
export function safeReturnUrl(url: string | null | undefined): string | undefined {
  // Browsers read a backslash as a slash, and drop tabs and line breaks.
  return typeof url === 'string' && /^\/(?![/\\])\P{Cc}*$/u.test(url) ? url : undefined;
}
