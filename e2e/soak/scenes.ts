import type { Site } from '../../tools/test-backend/client';
import type { Editor } from './editor';
import { type Replica, winner } from './replica';
import { untilClean } from './rest';

// Orders of events that random edits would rarely bring about.

/** Devices that show the same revision each attach their own photo to it, offline. */
export async function twoPhotos(site: Site, editors: Editor[], held: Replica[]) {
  const showing = (id: string) => editors.filter((_, index) => winner(held[index].get(id) ?? []));
  const ids = held.flatMap((replica) => [...replica.keys()]);
  const id = ids.findLast((id) => id.startsWith('note:') && showing(id).length > 1);
  if (!id) return;
  await site.goOffline();
  for (const editor of showing(id)) await editor.apply(editor.edits.photo(id));
  await site.goOnline();
}

/** A note that the server has is saved again and again offline, as autosave does. */
export async function longHistory(site: Site, editor: Editor, saves: number) {
  const note = editor.edits.note();
  await editor.apply(note);
  await untilClean('Before a long history', () => missingOnServer(site, editor, note.id));
  await site.goOffline();
  await editor.apply({ ...note, text: `${note.text} again`, saves });
  await site.goOnline();
}

/** One document breaks every upload that carries it. The status must name it, and the rest go on. */
export async function stuckUpload(site: Site, editor: Editor) {
  const [stuck, other] = [editor.edits.note(), editor.edits.note()];
  const match = { path: '_bulk_docs', body: `"${stuck.id}"` };
  const fault = await site.addFault({ match, action: { type: 'reset' } });
  await editor.apply(stuck);
  await editor.apply(other);
  await untilClean('During a stuck upload', async () => {
    const findings = await missingOnServer(site, editor, other.id);
    const { sync, failedDocuments } = await editor.syncStatus();
    const isNamed = failedDocuments?.some(({ id, reason }) => id === stuck.id && reason);
    if (sync === 'FAILED' && isNamed) return findings;
    const failed = JSON.stringify(failedDocuments);
    return [
      ...findings,
      `"${stuck.id}" cannot be sent, but ${editor.name} is ${sync} and lists ${failed}`,
    ];
  });
  await fault.remove();
}

async function missingOnServer(site: Site, editor: Editor, id: string) {
  await editor.enterPasswordIfAsked();
  return (await site.getDoc(id)) ? [] : [`"${id}", written by ${editor.name}, does not arrive`];
}
