import { type OfflineSessionFeature, withEncryption } from 'ngx-offline-session';

const KEY = 'field-notes/encryption';

export type EncryptionSetting = 'off' | 'on' | 'no-recovery';

export function readEncryptionSetting(): EncryptionSetting {
  const stored = localStorage.getItem(KEY);
  return stored === 'on' || stored === 'no-recovery' ? stored : 'off';
}

/** Features are fixed at start-up, so a change takes a reload. A real app makes this choice once. */
export function changeEncryptionSetting(setting: EncryptionSetting): void {
  localStorage.setItem(KEY, setting);
  location.reload();
}

/** Keeps this tab in step when another one changes the setting. */
export function followEncryptionSetting(): void {
  addEventListener('storage', ({ key }) => key === KEY && location.reload());
}

export function encryptionFeatures(): OfflineSessionFeature[] {
  const setting = readEncryptionSetting();
  return setting === 'off' ? [] : [withEncryption({ recovery: setting === 'on' })];
}
