import { isPlatformBrowser } from '@angular/common';
import { inject, InjectionToken, PLATFORM_ID } from '@angular/core';
import { BROWSER, type Browser } from './browser';
import { configError, SETTINGS, type Settings } from './settings';

/**
 * Starts the name of every database, storage key, lock and channel. It follows `remoteUrl` by
 * default, so that two apps on one origin never upload each other's data.
 */
export const STORAGE_PREFIX = /* @__PURE__ */ new InjectionToken<string>('STORAGE_PREFIX', {
  factory: () => {
    if (!isPlatformBrowser(inject(PLATFORM_ID))) return '';
    const settings = inject(SETTINGS);
    const name = settings.storageName ?? defaultName(settings, inject(BROWSER));
    return `offline-session/${encodeURIComponent(name)}/`;
  },
});

/** Resolved, because one relative URL means two databases to apps under different paths. */
function defaultName({ remoteUrl }: Settings, browser: Browser): string {
  try {
    const given = typeof remoteUrl === 'string' ? remoteUrl : remoteUrl('user');
    const { origin, pathname } = new URL(given, browser.baseUrl());
    return (origin === browser.origin() ? '' : origin) + pathname.replace(/\/+$/, '');
  } catch {
    throw configError('storageName', 'is required when "remoteUrl" does not take every name');
  }
}
