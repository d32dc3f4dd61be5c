import {
  ChangeDetectionStrategy,
  Component,
  computed,
  type ElementRef,
  input,
  model,
  viewChild,
} from '@angular/core';
import { Task } from '../shared/task';
import { TaskOutcome } from '../shared/task-outcome';
import { photosIn, type StoredNote } from './notes';
import { Photo } from './photo';

/** Adds and removes photos in a form. Nothing is written until the form is saved. */
@Component({
  selector: 'app-photo-editor',
  imports: [Photo, TaskOutcome],
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { class: 'stack', role: 'group', 'aria-label': 'Photos' },
  styles: `
    ul {
      display: grid;
      grid-template-columns: repeat(auto-fill, minmax(min(11rem, 45%), 1fr));
      gap: 0.75rem;
    }
    li {
      display: grid;
      gap: 0.4rem;
    }
  `,
  template: `
    @if (photos().length > 0) {
      <ul>
        @for (photo of photos(); track photo.name) {
          @let number = $index + 1;
          <li>
            <app-photo
              [note]="note()"
              [name]="photo.name"
              [file]="photo.file"
              [label]="'Photo ' + number"
            />
            <button
              type="button"
              class="button"
              [attr.aria-label]="'Remove photo ' + number"
              (click)="remove(photo.name)"
            >
              Remove
            </button>
          </li>
        }
      </ul>
    }
    <div>
      <button #addButton type="button" class="button" (click)="picker.click()">Add photos</button>
      <input #picker type="file" accept="image/*" multiple hidden (change)="add(picker)" />
    </div>
    <app-task-outcome [task]="task" />
  `,
})
export class PhotoEditor {
  /** The stored version, which has the bytes of the photos that were there before. */
  readonly note = input<StoredNote>();
  readonly attachments = model<PouchDB.Core.Attachments>();

  private readonly addButton = viewChild.required<ElementRef<HTMLElement>>('addButton');
  protected readonly task = new Task();
  protected readonly photos = computed(() => {
    const all = this.attachments() ?? {};
    return photosIn(all).map((name) => {
      const { data } = all[name] as Partial<PouchDB.Core.FullAttachment>;
      return { name, file: data instanceof Blob ? data : undefined };
    });
  });

  protected add(picker: HTMLInputElement): Promise<void> {
    const files = Array.from(picker.files ?? []);
    // Otherwise choosing the same file again would fire no event.
    picker.value = '';
    return this.task.run(async () => {
      const other = files.find(({ type }) => !type.startsWith('image/'));
      if (other) throw new Error(`“${other.name}” is not a photo. Nothing was added.`);
      // Cameras reuse file names, and two devices must not give different photos the same name.
      const added = files.map((data) => [crypto.randomUUID(), { content_type: data.type, data }]);
      this.attachments.update((all) => ({ ...all, ...Object.fromEntries(added) }));
      return `Added. Save the note to keep ${files.length === 1 ? 'it' : 'them'}.`;
    });
  }

  protected remove(name: string): Promise<void> {
    // The button that was pressed goes away with its photo.
    this.addButton().nativeElement.focus();
    return this.task.run(async () => {
      const kept = Object.entries(this.attachments() ?? {}).filter(([other]) => other !== name);
      this.attachments.set(kept.length > 0 ? Object.fromEntries(kept) : undefined);
      return 'Removed. Save the note to confirm.';
    });
  }
}
