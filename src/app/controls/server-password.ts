import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { Task } from '../shared/task';
import { TaskOutcome } from '../shared/task-outcome';
import { DemoServer } from './demo-server';

@Component({
  selector: 'app-server-password',
  imports: [TaskOutcome],
  changeDetection: ChangeDetectionStrategy.OnPush,
  styles: `
    summary {
      padding-block: 0.25rem;
      font-size: 0.95rem;
      font-weight: 700;
      cursor: pointer;
    }
  `,
  template: `
    <details>
      <summary>Reset a password</summary>
      <form class="stack" (submit)="$event.preventDefault(); reset(account.value, password.value)">
        <p class="hint">As an administrator would, on the server. Then try the old and the new.</p>
        <label class="field">
          Account
          <select #account required>
            @for (account of server.accounts(); track account.name) {
              <option>{{ account.name }}</option>
            }
          </select>
        </label>
        <label class="field">
          Reset to
          <input #password autocomplete="off" autocapitalize="none" required />
        </label>
        <button class="button">Reset on the server</button>
        <app-task-outcome [task]="task" />
      </form>
    </details>
  `,
})
export class ServerPassword {
  protected readonly server = inject(DemoServer);
  protected readonly task = new Task();

  protected reset(name: string, password: string): Promise<void> {
    return this.task.run(async () => {
      await this.server.setPassword(name, password);
      return `The server has a new password for ${name}.`;
    });
  }
}
