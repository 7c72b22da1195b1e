import { toByteString } from '../../../streams/bytes/byte-string.js';
import type { Environment } from '../../gitdir/environment.js';
import { compileGlob } from '../../gitdir/wildmatch.js';
import { Notes } from '../../history/notes.js';
import { isRefName } from '../../refs/names.js';
import type { Repository } from '../../repo/repository.js';

const DEFAULT_REF = 'refs/notes/commits';

/** The notes that `log` shows: those of `core.notesRef`, and then of each `notes.displayRef`. */
export class DisplayedNotes {
  /** By the heading that they are shown under. */
  readonly #trees = new Map<string, Notes>();

  static async load({ layout, refs, objects }: Repository, env: Environment): Promise<DisplayedNotes> {
    const configured = layout?.config.findAll('notes.displayref').map(({ value }) => value ?? '');
    const names = new Set([env.GIT_NOTES_REF ?? layout?.config.getString('core.notesref') ?? DEFAULT_REF]);
    for (const pattern of env.GIT_NOTES_DISPLAY_REF?.split(':') ?? configured ?? []) {
      if (!/[*?[]/.test(pattern)) names.add(pattern);
      else
        for await (const { name } of refs.list())
          if (compileGlob(pattern, { crossSlashes: true })(name)) names.add(name);
    }

    const notes = new DisplayedNotes();
    for (const name of names) {
      const ref = isRefName(name) ? await refs.read(name) : undefined;
      const heading = name === DEFAULT_REF ? 'Notes' : `Notes (${name.replace(/^refs\/(notes\/)?/, '')})`;
      if (ref) notes.#trees.set(toByteString(heading), await Notes.open(objects, ref.hexsha));
    }
    return notes;
  }

  get isEmpty(): boolean {
    return this.#trees.size === 0;
  }

  /** Returns a byte string. Unless `isBare`, each note is indented under a heading. */
  async format(hexsha: string, isBare: boolean): Promise<string> {
    let text = '';
    for (const [heading, notes] of this.#trees) {
      const note = (await notes.find(hexsha))?.replace(/\n$/, '');
      if (note === undefined) continue;
      if (!isBare) text += `\n${heading}:\n`;
      for (const line of note ? note.replace(/\n$/, '').split('\n') : [])
        text += isBare ? `${line}\n` : `    ${line}\n`;
    }
    return text;
  }
}
