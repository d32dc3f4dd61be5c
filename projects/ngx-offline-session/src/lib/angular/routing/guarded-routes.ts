import { isPlatformServer } from '@angular/common';
import {
  computed,
  DestroyRef,
  effect,
  inject,
  Injectable,
  PLATFORM_ID,
  untracked,
} from '@angular/core';
import {
  type ActivatedRouteSnapshot,
  type GuardResult,
  NavigationCancel,
  NavigationCancellationCode,
  NavigationEnd,
  RedirectCommand,
  type Route,
  Router,
  type UrlTree,
} from '@angular/router';
import { configError } from '../../core/settings';
import { SETTINGS } from '../environment';
import { SyncedSessionService } from '../synced-session.service';
import type { SessionUser } from '../../core/session-status';
import { safeReturnUrl } from './return-url';

const SHELL = 'offline-session-shell';

/** What a route asks of a logged-in user. */
export type Rule = (user: SessionUser) => boolean;

function routesBelow({ routeConfig, children }: ActivatedRouteSnapshot): Route[] {
  return [...(routeConfig ? [routeConfig] : []), ...children.flatMap(routesBelow)];
}

/** Makes the guards' decisions, and takes the user off a page whose guards would no longer pass. */
@Injectable({ providedIn: 'root' })
export class GuardedRoutes {
  private readonly router = inject(Router);
  private readonly session = inject(SyncedSessionService);
  private readonly settings = inject(SETTINGS);
  private readonly onServer = isPlatformServer(inject(PLATFORM_ID));
  // Rules are collected as guards run, so a guard that the app has wrapped is found too.
  private readonly rules = new WeakMap<Route, Set<Rule>>();
  /** The user whom the guards last let in. */
  private admitted: SessionUser | undefined;
  /** The `canDeactivate` guards that are switched off while the user is taken off a page. */
  private readonly suspended = new Map<Route, Route['canDeactivate']>();
  private departures = 0;

  constructor() {
    const user = computed(() => this.session.status().user);
    effect(() => {
      user();
      // A session that began and ended since the last run leaves `user` as it was.
      this.router.lastSuccessfulNavigation();
      untracked(() => this.enforce());
    });
    // The session may end while a navigation that has passed its guards is still resolving.
    const events = this.router.events.subscribe((event) => {
      if (event instanceof NavigationEnd) this.enforce();
      // One of the app's own navigations may replace ours, and then be refused by `canDeactivate`.
      const refused =
        event instanceof NavigationCancel &&
        event.code === NavigationCancellationCode.GuardRejected;
      if (refused && this.departures === 0) queueMicrotask(() => this.enforce());
    });
    inject(DestroyRef).onDestroy(() => events.unsubscribe());
  }

  async check(target: ActivatedRouteSnapshot | Route, rule: Rule): Promise<GuardResult> {
    const matching = !('routeConfig' in target);
    const route = matching ? target : target.routeConfig;
    if (route) this.rules.set(route, (this.rules.get(route) ?? new Set<Rule>()).add(rule));
    const navigation = untracked(this.router.currentNavigation);
    const url = navigation?.finalUrl ?? navigation?.extractedUrl;

    await this.session.ready;
    const user = this.session.getCurrentUser();
    if (user && rule(user)) {
      this.admitted = user;
      return true;
    }
    // A second redirect in a row would be a loop. `canMatch` lets the router try the next route.
    if (user && (matching || navigation?.extras.info === this)) return false;
    if (user) return new RedirectCommand(this.forbidden(), { info: this });
    if (this.isLogin(url) || this.isLogin(navigation?.extractedUrl)) {
      // `canMatch` on a parent with an empty path is asked about the login page too.
      if (matching) return false;
      throw configError('loginUrl', 'must lead to a route without a guard');
    }
    return this.onServer ? this.emptyShell() : this.login(url && this.router.serializeUrl(url));
  }

  private isLogin(url: UrlTree | undefined): boolean {
    const pathOf = (text: string): string => text.split(/[?#]/)[0];
    return !!url && pathOf(this.router.serializeUrl(url)) === pathOf(this.settings.loginUrl);
  }

  /**
   * Only the browser knows who is logged in, so a server renders no page and keeps the URL.
   * Refusing would make a 404, and a redirect would show a logged-in user the login page.
   */
  private emptyShell(): RedirectCommand {
    this.router.resetConfig([{ path: SHELL, children: [] }, ...this.router.config]);
    return new RedirectCommand(this.router.parseUrl(SHELL), { skipLocationChange: true });
  }

  private enforce(): void {
    const routes = routesBelow(this.router.routerState.snapshot.root);
    const rules = routes.flatMap((route) => [...(this.rules.get(route) ?? [])]);
    const current = this.session.getCurrentUser();
    // A tab that slept may learn of a logout and the next login at once. The page is still the
    // previous user's, so the tab goes to the login page first.
    const user = current && this.isAdmitted(current) ? current : undefined;
    if (rules.every((rule) => user && rule(user))) return;
    void this.leave(routes, user ? this.forbidden() : this.login(this.router.url));
  }

  private isAdmitted(user: SessionUser): boolean {
    const { admitted, settings } = this;
    if (admitted?.name !== user.name) return false;
    try {
      const [before, now] = [admitted, user].map((one) => settings.accountId?.(one));
      return !before || !now || before === now;
    } catch {
      // The login reports this error.
      return true;
    }
  }

  /** The router has no way to skip `canDeactivate`, which could keep the page open for the next user. */
  private async leave(routes: Route[], target: UrlTree): Promise<void> {
    for (const route of routes.filter(({ canDeactivate }) => canDeactivate)) {
      this.suspended.set(route, route.canDeactivate);
      route.canDeactivate = undefined;
    }
    this.departures++;
    try {
      await this.router.navigateByUrl(target, { replaceUrl: true, info: this });
    } finally {
      if (--this.departures === 0) {
        for (const [route, guards] of this.suspended) route.canDeactivate = guards;
        this.suspended.clear();
      }
    }
  }

  private forbidden(): UrlTree {
    return this.router.parseUrl(this.settings.forbiddenUrl);
  }

  private login(from: string | undefined): UrlTree {
    const tree = this.router.parseUrl(this.settings.loginUrl);
    const returnUrl = safeReturnUrl(from);
    if (returnUrl && returnUrl !== '/') tree.queryParams = { ...tree.queryParams, returnUrl };
    return tree;
  }
}
