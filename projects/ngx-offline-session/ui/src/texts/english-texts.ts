import type { AllTexts } from './session-texts';

function counted(count: number, noun: string): string {
  return `${count.toLocaleString()} ${noun}${count === 1 ? '' : 's'}`;
}

export const ENGLISH_TEXTS: AllTexts = {
  loginTitle: 'Log in',
  knownUsers: 'People who use this device',
  name: 'Name',
  password: 'Password',
  showPassword: 'Show password',
  hidePassword: 'Hide password',
  logIn: 'Log in',
  checking: 'Checking…',
  downloading: 'Downloading your data…',
  progress: (done, total) =>
    total === undefined
      ? counted(done, 'record')
      : `${done.toLocaleString()} of ${counted(total, 'record')}`,
  submitPassword: 'Continue',

  syncStatus: 'Sync status',
  connecting: 'Connecting…',
  syncing: 'Syncing…',
  synced: 'Up to date',
  offline: 'Offline',
  failed: 'Sync failed',
  passwordNeeded: 'Password needed',
  locked: 'Edits locked',
  waiting: (count) => `${counted(count, 'edit')} waiting`,
  refused: (count) => `${counted(count, 'edit')} refused`,
  conflicts: (count) => counted(count, 'conflict'),
  refusedEdit: ({ id, reason }) => `${id}: ${reason}`,
  // This is a fixed time, because "five minutes ago" would need a timer to stay true.
  lastSynced: (at) =>
    at
      ? `Last synced ${at.toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' })}`
      : 'Not synced yet',
  syncNow: 'Sync now',
  retry: 'Try again',
  close: 'Close',

  problem: ({ message }) => message,
};
