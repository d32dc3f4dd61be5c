import { ChangeDetectionStrategy, Component, computed, inject, input } from '@angular/core';
import type { SyncProgress } from 'ngx-offline-session';
import { TEXTS } from './texts/provide-session-texts';

/** A transfer's bar and counts. It belongs outside live regions, which would read every step. */
@Component({
  selector: 'nos-progress',
  changeDetection: ChangeDetectionStrategy.OnPush,
  styleUrls: ['./theme.css'],
  styles: `
    :host {
      display: block;
      margin-block-start: 0.4rem;
      text-align: center;
    }
  `,
  template: `
    <progress [attr.value]="fraction()" [attr.aria-label]="label()"></progress>
    @if (progress(); as progress) {
      <p class="muted" dir="auto">{{ texts().progress(progress.done, progress.total) }}</p>
      @if (progress.bytes; as bytes) {
        <p class="muted nos-bytes" dir="auto">
          {{ texts().fileProgress(bytes.done, bytes.total) }}
        </p>
      }
    }
  `,
})
export class ProgressComponent {
  readonly progress = input.required<SyncProgress | undefined>();
  readonly label = input.required<string>();

  protected readonly texts = inject(TEXTS);
  /** Without a value, the bar shows that the end is unknown. */
  protected readonly fraction = computed(() => {
    const progress = this.progress();
    const { done = 0, total } = progress?.bytes ?? progress ?? {};
    return total ? done / total : null;
  });
}
