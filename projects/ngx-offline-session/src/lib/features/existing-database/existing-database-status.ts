/** What has become of the PouchDB that the app used before. */
export interface ExistingDatabaseStatus {
  /** The name that `withExistingDatabase` gives for the current user. */
  readonly name: string | undefined;
  /**
   * - `absent`: there is no such database on this device.
   * - `other-user`: it has gone to another user.
   * - `copying`: it holds something that is not copied yet. The next sync copies that.
   * - `unreadable`: it, or some of its documents, cannot be copied.
   * - `uploading`: all is copied, but the user has edits that the server lacks.
   * - `safe-to-delete`: all is copied, and the server has every edit.
   */
  readonly state:
    'absent' | 'other-user' | 'copying' | 'unreadable' | 'uploading' | 'safe-to-delete';
  /** The ids of the documents that are damaged, and were left out. */
  readonly unreadable: readonly string[];
}
