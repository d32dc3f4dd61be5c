import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { LockedEditsService } from 'ngx-offline-session';
import { Confirmation } from '../shared/confirmation';
import { Task } from '../shared/task';
import { TaskOutcome } from '../shared/task-outcome';

@Component({
  selector: 'app-locked-edits-card',
  imports: [TaskOutcome],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    <form class="card warning stack" (submit)="$event.preventDefault(); unlock(password.value)">
      <h2>Some edits are locked with your old password</h2>
      <p>They were not on the server when your password was reset.</p>
      <label class="field">
        Old password
        <input #password type="password" autocomplete="off" required />
      </label>
      <div class="row">
        <button class="button primary">Bring them over</button>
        <button type="button" class="button danger" (click)="discard()">Discard</button>
      </div>
      <app-task-outcome [task]="task" />
    </form>
  `,
})
export class LockedEditsCard {
  private readonly locked = inject(LockedEditsService);
  private readonly confirmation = inject(Confirmation);
  protected readonly task = new Task();

  protected unlock(password: string): Promise<void> {
    return this.task.run(() => this.locked.unlock(password));
  }

  protected async discard(): Promise<void> {
    const sure = await this.confirmation.ask({
      title: 'Discard the locked edits?',
      text: 'There is no other copy of them.',
      action: 'Discard',
    });
    if (sure) await this.task.run(() => this.locked.discard());
  }
}
