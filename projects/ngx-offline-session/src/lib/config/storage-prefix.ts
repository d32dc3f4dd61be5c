import { inject, InjectionToken } from '@angular/core';
import { configError, SETTINGS, type Settings } from './settings';

/**
 * Starts the name of every database, storage key, lock and channel. It follows `remoteUrl` by
 * default, so that two apps on one origin never upload each other's data.
 */
export const STORAGE_PREFIX = /* @__PURE__ */ new InjectionToken<string>('STORAGE_PREFIX', {
  factory: () => `offline-session/${encodeURIComponent(storageName(inject(SETTINGS)))}/`,
});

function storageName({ storageName, remoteUrl }: Settings): string {
  if (storageName) return storageName;
  try {
    return (typeof remoteUrl === 'string' ? remoteUrl : remoteUrl('user')).replace(/\/+$/, '');
  } catch {
    throw configError('storageName', 'is required when "remoteUrl" does not take every name');
  }
}
