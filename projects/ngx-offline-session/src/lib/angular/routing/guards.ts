import { inject, Injectable } from '@angular/core';
import type { ActivatedRouteSnapshot, GuardResult, Route } from '@angular/router';
import { GuardedRoutes, type Rule } from './guarded-routes';

/** A guard that fits `canActivate`, `canActivateChild` and `canMatch`. */
export type SessionGuard = (
  route: ActivatedRouteSnapshot | Route,
  ...rest: unknown[]
) => Promise<GuardResult>;

const anyUser: Rule = () => true;

/**
 * Lets a logged-in user in, and sends anyone else to the login page, also when the session ends.
 *
 * @example
 * ```ts
 * { path: 'notes', component: Notes, canActivate: [loggedInGuard] }
 * ```
 */
export const loggedInGuard: SessionGuard = (route) => inject(GuardedRoutes).check(route, anyUser);

/**
 * Lets in a logged-in user who has any of the roles. It works offline, from the roles last seen.
 *
 * @example
 * ```ts
 * { path: 'admin', component: Admin, canActivate: [roleGuard('admin')] }
 * ```
 */
export function roleGuard(...roles: string[]): SessionGuard {
  if (roles.length === 0 || roles.some((role) => typeof role !== 'string')) {
    throw new Error('ngx-offline-session: roleGuard() takes one or more role names.');
  }
  const rule: Rule = (user) => roles.some((role) => user.roles.includes(role));
  return (route) => inject(GuardedRoutes).check(route, rule);
}

/** `loggedInGuard` as a class. */
@Injectable({ providedIn: 'root' })
export class LoggedInGuard {
  private readonly routes = inject(GuardedRoutes);

  readonly canActivate: SessionGuard = (route) => this.routes.check(route, anyUser);
  readonly canActivateChild: SessionGuard = this.canActivate;
  readonly canMatch: SessionGuard = this.canActivate;
}
