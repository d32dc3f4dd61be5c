import {
  ChangeDetectionStrategy,
  Component,
  computed,
  effect,
  inject,
  input,
  signal,
  untracked,
} from '@angular/core';
import { Notes, type StoredNote } from './notes';

/** Shows a note's photo, or a file that is not saved yet. It owns the object URL. */
@Component({
  selector: 'app-photo',
  changeDetection: ChangeDetectionStrategy.OnPush,
  styles: `
    :host {
      display: grid;
      grid-template: minmax(0, 1fr) / minmax(0, 1fr);
      place-items: center;
      aspect-ratio: 4 / 3;
      overflow: hidden;
      border: 1px solid var(--line);
      border-radius: 0.625rem;
      background: var(--paper);
      text-align: center;
    }
    img {
      inline-size: 100%;
      block-size: 100%;
      object-fit: contain;
    }
  `,
  template: `
    @if (broken()) {
      <span class="hint">{{ label() }} cannot be shown.</span>
    } @else if (url(); as url) {
      <img [src]="url" [alt]="label()" (error)="broken.set(true)" />
    }
  `,
})
export class Photo {
  readonly note = input<StoredNote>();
  readonly name = input.required<string>();
  readonly file = input<Blob>();
  readonly label = input.required<string>();

  private readonly notes = inject(Notes);
  /** A new revision of the note with the same photo does not read the photo again. */
  private readonly digest = computed(() => this.note()?._attachments?.[this.name()]?.digest);
  protected readonly url = signal<string | undefined>(undefined);
  protected readonly broken = signal(false);

  constructor() {
    effect((onCleanup) => {
      this.file();
      this.digest();
      let url: string | undefined;
      let outdated = false;
      onCleanup(() => {
        outdated = true;
        if (url) URL.revokeObjectURL(url);
      });
      void untracked(() => this.read()).then((blob) => {
        if (outdated) return;
        url = blob && URL.createObjectURL(blob);
        this.url.set(url);
        this.broken.set(!blob);
      });
    });
  }

  private async read(): Promise<Blob | undefined> {
    const note = this.note();
    return this.file() ?? (note && this.notes.readPhoto(note, this.name()).catch(() => undefined));
  }
}
