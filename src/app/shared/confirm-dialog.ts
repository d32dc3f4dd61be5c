import {
  afterRenderEffect,
  ChangeDetectionStrategy,
  Component,
  type ElementRef,
  inject,
  viewChild,
} from '@angular/core';
import { Confirmation } from './confirmation';

@Component({
  selector: 'app-confirm-dialog',
  changeDetection: ChangeDetectionStrategy.OnPush,
  styles: `
    dialog {
      inline-size: min(26rem, 100vw - 2rem);
      color: inherit;
    }
    dialog::backdrop {
      background: rgb(10 12 18 / 55%);
    }
    .row {
      justify-content: end;
    }
  `,
  template: `
    @if (confirmation.pending(); as question) {
      <dialog
        #dialog
        class="card"
        aria-labelledby="question"
        aria-describedby="consequence"
        (close)="confirmation.answer(dialog.returnValue === 'yes')"
      >
        <form method="dialog" class="stack">
          <h2 id="question">{{ question.title }}</h2>
          <p id="consequence">{{ question.text }}</p>
          <div class="row">
            <button class="button">Cancel</button>
            <button class="button danger" value="yes">{{ question.action }}</button>
          </div>
        </form>
      </dialog>
    }
  `,
})
export class ConfirmDialog {
  protected readonly confirmation = inject(Confirmation);
  private readonly dialog = viewChild<ElementRef<HTMLDialogElement>>('dialog');

  constructor() {
    afterRenderEffect(() => this.dialog()?.nativeElement.showModal());
  }
}
