import { DatePipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, input } from '@angular/core';
import type { Note } from './notes';

@Component({
  selector: 'app-byline',
  imports: [DatePipe],
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { class: 'hint' },
  template: `<bdi>{{ note().author }}</bdi> ·
    <bdi>{{ note().updatedAt | date: 'd MMM, HH:mm' }}</bdi>`,
})
export class Byline {
  readonly note = input.required<Note>();
}
