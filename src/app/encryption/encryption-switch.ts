import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { SyncedSessionService } from 'ngx-offline-session';
import {
  changeEncryptionSetting,
  type EncryptionSetting,
  readEncryptionSetting,
} from './encryption-setting';

@Component({
  selector: 'app-encryption-switch',
  changeDetection: ChangeDetectionStrategy.OnPush,
  styles: `
    .hint + .switch {
      margin-block-start: 0.5rem;
    }
  `,
  template: `
    <label class="switch">
      Encryption
      <input
        type="checkbox"
        role="switch"
        [checked]="setting !== 'off'"
        (change)="change(setting === 'off' ? 'on' : 'off')"
      />
    </label>
    <p class="hint">Switching logs you out. Once encrypted, your notes need it on.</p>
    @if (setting !== 'off') {
      <label class="switch">
        Recovery key
        <input
          type="checkbox"
          role="switch"
          [checked]="setting === 'on'"
          (change)="change(setting === 'on' ? 'no-recovery' : 'on')"
        />
      </label>
      <p class="hint">Without it, unsent edits need the old password after a reset.</p>
    }
  `,
})
export class EncryptionSwitch {
  private readonly session = inject(SyncedSessionService);
  protected readonly setting = readEncryptionSetting();

  protected async change(setting: EncryptionSetting): Promise<void> {
    // Data is encrypted at a login, when the password is at hand.
    await this.session.logout();
    changeEncryptionSetting(setting);
  }
}
