import { ChangeDetectionStrategy, Component, input } from '@angular/core';
import type { Task } from './task';

@Component({
  selector: 'app-task-outcome',
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { role: 'status', '[class.empty]': '!task().error() && !task().success()' },
  styles: `
    :host {
      display: block;
      font-size: 0.9rem;
    }
    /* Out of the layout but not hidden: a screen reader only follows a region that it knows. */
    :host(.empty) {
      position: absolute;
    }
    p {
      color: var(--tone);
    }
  `,
  template: `
    @if (task().error(); as error) {
      <p class="danger">{{ error }}</p>
    } @else if (task().success(); as success) {
      <p class="success">{{ success }}</p>
    }
  `,
})
export class TaskOutcome {
  readonly task = input.required<Task>();
}
