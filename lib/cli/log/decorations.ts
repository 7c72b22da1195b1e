import { ignoring } from '../../../streams/tolerate.js';
import { BadObject } from '../../object/errors.js';
import { peel } from '../../object/read-parsed.js';
import { refNameToBytes } from '../../refs/names.js';
import type { Repository } from '../../repo/repository.js';
import { COMMIT_COLOUR, type Painter } from './pretty/colours.js';

/** The refs that git shows by default, with the colour of each kind. */
const KINDS = [
  { prefix: 'refs/heads/', colour: '\x1b[1;32m' },
  { prefix: 'refs/remotes/', colour: '\x1b[1;31m' },
  { prefix: 'refs/stash', colour: '\x1b[1;35m' },
  { prefix: 'refs/tags/', colour: '\x1b[1;33m' },
] as const;
const TAG_COLOUR = KINDS[3].colour;
const HEAD_COLOUR = '\x1b[1;36m';
const GRAFT_COLOUR = '\x1b[1;34m';

interface Label {
  readonly name: string;
  readonly colour: string;
  /** For HEAD: the branch that it points to. */
  readonly target?: Label | undefined;
}

/** The names that `log` shows beside a commit: `HEAD -> main, tag: v1.0`. */
export class Decorations {
  /** By commit, in the reverse of the order shown. */
  readonly #labels = new Map<string, Label[]>();

  static async load(repo: Repository, showsFullNames: boolean): Promise<Decorations> {
    const decorations = new Decorations();
    const head = await repo.refs.read('HEAD');
    let branch: Label | undefined;
    for (const { prefix, colour } of KINDS) {
      for await (const ref of repo.refs.list(prefix, { onBroken: () => {} })) {
        if (!prefix.endsWith('/') && ref.name !== prefix) continue;
        const hexsha = ref.peeled ?? (await peel(repo.objects, ref.hexsha).catch(ignoring(BadObject)))?.hexsha;
        if (hexsha === undefined) continue;
        const name = showsFullNames || ref.name === prefix ? ref.name : ref.name.slice(prefix.length);
        const label = {
          name: refNameToBytes(name).toString('latin1'),
          colour: hexsha === ref.hexsha ? colour : TAG_COLOUR,
        };
        if (ref.name === head?.target && prefix === 'refs/heads/') branch = label;
        else decorations.#add(hexsha, label);
      }
    }
    if (head) decorations.#add(head.hexsha, { name: 'HEAD', colour: HEAD_COLOUR, target: branch });
    for (const hexsha of await repo.shallow()) decorations.#add(hexsha, { name: 'grafted', colour: GRAFT_COLOUR });
    return decorations;
  }

  /** Returns a byte string, which is empty for a commit that no ref points to. */
  format(hexsha: string, paint: Painter, hasBrackets = true): string {
    const labels = this.#labels.get(hexsha);
    if (!labels) return '';
    const sign = (text: string): string => paint(COMMIT_COLOUR, text);
    const show = ({ name, colour, target }: Label): string =>
      (colour === TAG_COLOUR ? paint(colour, 'tag: ') : '') +
      paint(colour, name) +
      (target ? sign(' -> ') + show(target) : '');
    const list = labels.map(show).reverse().join(sign(', '));
    return hasBrackets ? sign(' (') + list + sign(')') : list;
  }

  #add(hexsha: string, label: Label): void {
    if (!this.#labels.get(hexsha)?.push(label)) this.#labels.set(hexsha, [label]);
  }
}
