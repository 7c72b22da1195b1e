import { BadName, BadObject } from '../../object/errors.js';
import { keyOf } from '../../refs/names.js';
import type { Ref } from '../../refs/ref-store.js';
import type { Repository } from '../../repo/repository.js';
import { defineCommand, withRepository } from '../command.js';

/** A pattern matches whole parts at the end of a name: `main` and `heads/main`, but not `ain`. */
function matches(name: string, patterns: readonly string[]): boolean {
  return patterns.length === 0 || patterns.some((pattern) => name === pattern || name.endsWith(`/${pattern}`));
}

async function* chosenRefs(
  { refs }: Repository,
  withHead: boolean,
  prefixes: readonly string[],
  patterns: readonly string[],
): AsyncGenerator<Ref> {
  const head = withHead && (await refs.read('HEAD'));
  if (head) yield head;
  for (const prefix of prefixes) {
    for await (const ref of refs.list(prefix)) if (matches(ref.name, patterns)) yield ref;
  }
}

/** What an annotated tag leads to; nothing for any other ref, or for a tag whose object is absent. */
async function peeledId({ objects, refs }: Repository, ref: Ref): Promise<string | undefined> {
  try {
    if (ref.peeled || (await objects.info(ref.hexsha)).type !== 'tag') return ref.peeled;
    // The store has the last word: git believes a `packed-refs` that says a ref has nothing to peel.
    return (await refs.read(ref.name, { peel: true }))?.peeled;
  } catch (error) {
    if (error instanceof BadObject) return undefined;
    throw error;
  }
}

export default defineCommand({
  help: `usage: gitdb show-ref [--head] [--heads] [--tags] [-d] [<pattern>...]

Lists refs with their ids. A pattern matches whole parts at the end of a name. Exits with 1 if none is found.

  --head             list HEAD too
  --heads, --tags    list only branches, only tags, or both
  -d, --dereference  after an annotated tag, list what it leads to as <name>^{}
`,
  options: {
    head: { type: 'boolean' },
    heads: { type: 'boolean' },
    tags: { type: 'boolean' },
    dereference: { type: 'boolean', short: 'd' },
  },

  run(flags, patterns, context) {
    const kinds = (['heads', 'tags'] as const).filter((kind) => flags[kind]);
    const prefixes = kinds.length > 0 ? kinds.map((kind) => `refs/${kind}/`) : ['refs/'];

    return withRepository(context, async (repo) => {
      let found = false;
      for await (const ref of chosenRefs(repo, flags.head ?? false, prefixes, patterns)) {
        found = true;
        if (!(await repo.objects.hasObject(ref.hexsha)))
          throw new BadName(ref.name, `its object ${ref.hexsha} is absent`);
        context.out.byteString(`${ref.hexsha} ${keyOf(ref.name)}\n`);
        const peeled = flags.dereference && (await peeledId(repo, ref));
        if (peeled) context.out.byteString(`${peeled} ${keyOf(ref.name)}^{}\n`);
      }
      return found ? 0 : 1;
    });
  },
});
