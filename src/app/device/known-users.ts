import { DatePipe } from '@angular/common';
import {
  ChangeDetectionStrategy,
  Component,
  computed,
  effect,
  inject,
  signal,
} from '@angular/core';
import {
  type KnownUser,
  RescueService,
  type SessionError,
  SyncedSessionService,
} from 'ngx-offline-session';
import { saveFile } from '../rescue/save-file';
import { Confirmation } from '../shared/confirmation';
import { Task } from '../shared/task';
import { TaskOutcome } from '../shared/task-outcome';

@Component({
  selector: 'app-known-users',
  imports: [DatePipe, TaskOutcome],
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { class: 'card stack' },
  styles: `
    li {
      flex-wrap: wrap;
    }
  `,
  template: `
    <h2>People</h2>
    <p class="hint">Each has their own copy of the notes here, and can log in offline.</p>
    <ul class="lines">
      @for (user of users(); track user.name) {
        <li>
          <div>
            <p class="row">
              <strong>{{ user.name }}</strong>
              @if (user.name === session.status().user?.name) {
                <span class="badge">you</span>
              }
              @if (user.hasUnsentEdits) {
                <span class="badge warning">Unsent edits</span>
              }
            </p>
            <p class="hint">Last login {{ user.lastLoginAt | date: 'd MMM, HH:mm' }}</p>
          </div>
          <div class="row">
            @if (user.hasUnsentEdits) {
              <button
                type="button"
                class="button"
                [attr.aria-label]="'Export edits of ' + user.name"
                (click)="exportEdits(user.name)"
              >
                Export edits
              </button>
            }
            <button
              type="button"
              class="button danger"
              [attr.aria-label]="'Remove ' + user.name"
              (click)="remove(user.name)"
            >
              Remove
            </button>
          </div>
        </li>
      }
    </ul>
    <app-task-outcome [task]="task" />
  `,
})
export class KnownUsers {
  private readonly confirmation = inject(Confirmation);
  private readonly rescue = inject(RescueService);
  protected readonly session = inject(SyncedSessionService);
  protected readonly users = signal<KnownUser[]>([]);
  protected readonly task = new Task();

  constructor() {
    // The list is read again when the logged-in user's edits come and go.
    const unsent = computed(() => {
      const { pendingChanges, refused, lastSyncedAt } = this.session.status();
      return [pendingChanges, refused.length, lastSyncedAt?.getTime()].join();
    });
    effect(() => {
      unsent();
      this.load().catch((error: Error) => this.task.error.set(error.message));
    });
  }

  protected exportEdits(name: string): Promise<void> {
    return this.task.run(async () => {
      saveFile(await this.rescue.export(name), `${name}.rescue`);
      return `Exported the edits of ${name}. Give the file to your administrator: nobody else can open it.`;
    });
  }

  protected async remove(name: string): Promise<void> {
    const sure = await this.confirmation.ask({
      title: `Remove ${name} from this device?`,
      text: 'Their next login here will need a connection.',
      action: 'Remove',
    });
    if (!sure) return;
    await this.task.run(async () => {
      await this.session.removeUser(name).catch((error: SessionError) => this.insist(name, error));
      await this.load();
    });
  }

  private async insist(name: string, error: SessionError): Promise<void> {
    if (error.code !== 'unsent-edits') throw error;
    const force = await this.confirmation.ask({
      title: 'Edits would be lost',
      text: error.message,
      action: 'Remove and lose the edits',
    });
    if (force) await this.session.removeUser(name, { force });
  }

  private async load(): Promise<void> {
    this.users.set(await this.session.listUsers());
  }
}
