import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { SyncedSessionService } from 'ngx-offline-session';
import { Task } from '../shared/task';
import { TaskOutcome } from '../shared/task-outcome';

@Component({
  selector: 'app-change-password',
  imports: [TaskOutcome],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    <form
      #form
      class="card stack"
      (submit)="$event.preventDefault(); change(form, current.value, next.value)"
    >
      <h2>Your password</h2>
      <input hidden readonly autocomplete="username" [attr.value]="session.status().user?.name" />
      <label class="field">
        Current password
        <input #current type="password" autocomplete="current-password" required />
      </label>
      <label class="field">
        New password
        <input #next type="password" autocomplete="new-password" required />
      </label>
      <div><button class="button primary">Change password</button></div>
      <app-task-outcome [task]="task" />
    </form>
  `,
})
export class ChangePassword {
  protected readonly session = inject(SyncedSessionService);
  protected readonly task = new Task();

  protected change(form: HTMLFormElement, current: string, next: string): Promise<void> {
    return this.task.run(async () => {
      await this.session.changePassword(current, next);
      form.reset();
      return 'Your password is changed, on the server and on this device.';
    });
  }
}
