import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { SyncedSessionService } from 'ngx-offline-session';
import { EncryptionSwitch } from '../encryption/encryption-switch';
import { Task } from '../shared/task';
import { TaskOutcome } from '../shared/task-outcome';
import { DemoServer } from './demo-server';
import { Mishaps } from './mishaps';
import { ServerPassword } from './server-password';

@Component({
  selector: 'app-demo-controls',
  imports: [EncryptionSwitch, Mishaps, ServerPassword, TaskOutcome],
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { class: 'stack' },
  styles: `
    :host {
      padding: 1.25rem;
      border: 1px dashed var(--edge);
      border-radius: 1rem;
    }
    h2 ~ * {
      --gap: 0.5rem;

      padding-block-start: 0.85rem;
      border-block-start: 1px solid var(--line);
    }
  `,
  template: `
    <h2>Demo controls</h2>
    <div>
      <label class="switch">
        Network
        <input
          type="checkbox"
          role="switch"
          [checked]="server.online()"
          (change)="toggle($event)"
        />
      </label>
      <p class="hint">Cut it, then edit, log out and log in.</p>
      <app-task-outcome [task]="task" />
    </div>
    @if (session.isLoggedIn()) {
      <app-mishaps />
    }
    <app-encryption-switch />
    <app-server-password />
  `,
})
export class DemoControls {
  protected readonly session = inject(SyncedSessionService);
  protected readonly server = inject(DemoServer);
  protected readonly task = new Task();

  constructor() {
    void this.server.refresh();
  }

  protected async toggle(event: Event): Promise<void> {
    const control = event.target as HTMLInputElement;
    await this.task.run(() => this.server.setOnline(control.checked));
    control.checked = this.server.online();
  }
}
