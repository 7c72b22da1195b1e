import fs from 'node:fs';
import path from 'node:path';
import { MiB } from '../../../streams/bytes/bytes.js';
import { statIfPresent } from '../../../streams/fs/files.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { Spool } from '../../../streams/readable/spool.js';
import { indexPack } from '../../db/write/index-pack.js';
import type { IndexPackOptions } from '../../db/write/index-pack-options.js';
import { type IncomingDB, refuseCollisions, withIncoming } from '../../db/write/quarantine.js';
import { Permissions } from '../../gitdir/permissions.js';
import { InvalidArgument, UnsupportedOperation } from '../../object/errors.js';
import { Resources, SCAN_CACHE_SHARE } from '../../pack/resources.js';
import { writeMarker } from '../../pack/staging/markers.js';
import type { Repository } from '../../repo/repository.js';
import { type CommandContext, type Flags, parseCount, parseObjectFormat, UsageError } from '../command.js';
import { STDIN } from '../io/descriptors.js';
import { type OPTIONS, parseFsckRules, parseIndexForm } from './flags.js';

/** Flags that apply only to packs in git's on-disk format. */
const GIT_FORMAT_FLAGS = ['keep', 'promisor', 'rev-index', 'index-version'] as const;

interface PackFiles {
  readonly pack: string;
  readonly index: string;
}

/** One invocation of `gitdb index-pack`. */
export class IndexPackRun {
  readonly #flags: Flags<typeof OPTIONS>;
  /** Absent if the pack goes into the repository. */
  readonly #files: PackFiles | undefined;
  readonly #repo: Repository | undefined;
  readonly #context: CommandContext;
  readonly #options: IndexPackOptions;
  #isSelfContained = true;
  #createdKeepFile = false;
  /** The `.gitmodules` blobs that trees reference, but that were missing and so not checked. */
  #uncheckedGitmodules: readonly string[] = [];

  constructor(
    flags: Flags<typeof OPTIONS>,
    files: PackFiles | undefined,
    repo: Repository | undefined,
    context: CommandContext,
    operation: OperationOptions,
  ) {
    const config = repo?.layout?.config;
    const objectFormat = parseObjectFormat(flags['object-format']) ?? repo?.objects.objectFormat;
    const form = parseIndexForm(flags['index-version'], flags['no-rev-index'] ? false : flags['rev-index'], config);
    const isGitFormat = Boolean(files ?? repo?.layout);
    const unsupportedFlag = GIT_FORMAT_FLAGS.find((flag) => !isGitFormat && flags[flag] !== undefined);
    if (unsupportedFlag) throw new UnsupportedOperation(`--${unsupportedFlag} needs a repository in git's own format`);
    const canNameRevFile = files?.index.endsWith('.idx') ?? true;
    if (flags['rev-index'] && !canNameRevFile) throw new UsageError('--rev-index needs an index that ends in .idx');
    if (flags.keep !== undefined && files?.pack.endsWith('.pack') === false)
      throw new UsageError('--keep needs a pack that ends in .pack');
    const maxInputSize = parseCount('--max-input-size', flags['max-input-size']);

    this.#flags = flags;
    this.#files = files;
    // A pack with a different object format is unrelated to the enclosing repository.
    this.#repo = flags.stdin || objectFormat === repo?.objects.objectFormat ? repo : undefined;
    this.#context = context;
    this.#options = {
      ...operation,
      objectFormat,
      memory: context.memory,
      threads: (parseCount('--threads', flags.threads) ?? config?.getInteger('pack.threads')) || undefined,
      maxPackSize:
        maxInputSize === 0 ? Infinity : (maxInputSize ?? parseCount('--max-pack-size', flags['max-pack-size'])),
      maxObjects: parseCount('--max-objects', flags['max-objects']),
      maxObjectSize: parseCount('--max-object-size', flags['max-object-size']),
      maxExpandedSize: parseCount('--max-expanded-size', flags['max-expanded-size']),
      indexForm: isGitFormat ? { ...form, reverseIndex: canNameRevFile && (form.reverseIndex ?? true) } : undefined,
      sharing: config && Permissions.of(config),
      check: (incoming) => this.#check(incoming).then(() => this.#writeMarkers(incoming)),
    };
  }

  async run(): Promise<number> {
    const [flags, files, { out }] = [this.#flags, this.#files, this.#context];
    if (flags.verify) await this.#verify(files!);
    else if (flags.stdin) await this.#indexFromStdin();
    else out.text(`${(await indexPack(files!.pack, { ...this.#options, output: files!.index })).checksum}\n`);
    for (const hexsha of this.#uncheckedGitmodules) out.text(`${hexsha}\n`);
    return Number(flags['check-self-contained-and-connected'] === true && !this.#isSelfContained);
  }

  async #indexFromStdin(): Promise<void> {
    const saveAs = this.#files;
    const { out } = this.#context;
    if (saveAs && statIfPresent(saveAs.pack)) throw new InvalidArgument(`${saveAs.pack} exists already`);
    if (saveAs && path.resolve(saveAs.pack) === path.resolve(saveAs.index)) throw new UsageError('-o names the pack');
    const store = this.#repo!.objects;
    const rest = new Spool(store.resources.budget);
    try {
      // As in git, a file has to end with the pack, but trailing bytes from a pipe are copied to standard output.
      const onTrailingBytes = fs.fstatSync(STDIN).isFile() ? undefined : (chunk: Buffer) => rest.append(chunk);
      const thin = this.#flags['fix-thin'] ?? false;
      const { checksum } = await indexPack(process.stdin, {
        ...this.#options,
        store,
        thin,
        saveAs,
        onTrailingBytes,
      });
      out.text(`${this.#createdKeepFile ? 'keep' : 'pack'}\t${checksum}\n`);
      for (let at = 0; at < rest.size; at += MiB) {
        const chunk = Buffer.allocUnsafe(Math.min(MiB, rest.size - at));
        rest.readSync(at, chunk, 0, chunk.length);
        out.bytes(chunk);
      }
    } finally {
      await rest.close();
    }
  }

  async #verify({ pack, index }: PackFiles): Promise<void> {
    const { rejectDuplicateObjects, verifyPackFile } = await import('../../folder/maintain/verify-pack-file.js');
    const { objectFormat, threads, memory, indexForm, signal, onProgress } = this.#options;
    const resources = new Resources({ objectFormat, threads, memory }, SCAN_CACHE_SHARE);
    try {
      await withIncoming({ pack: { path: pack }, index: { path: index } }, resources, async (incoming) => {
        await verifyPackFile(incoming, indexForm!.reverseIndex!, { signal, onProgress });
        rejectDuplicateObjects(incoming);
        await this.#check(incoming);
      });
    } finally {
      await resources.close();
    }
  }

  async #check(incoming: IncomingDB): Promise<void> {
    const flags = this.#flags;
    const { signal } = this.#options;
    const store = this.#repo?.objects;
    // With `--stdin`, `indexPack` has already checked for collisions.
    if (store && !flags.stdin) await refuseCollisions(incoming, store, signal);
    const lists = [flags.strict, flags['fsck-objects']].filter((list) => list !== undefined);
    if (lists.length > 0) {
      const { fsckPack } = await import('./fsck.js');
      this.#uncheckedGitmodules = await fsckPack(incoming, parseFsckRules(lists), {
        store,
        fixThin: flags['fix-thin'],
        signal,
      });
    }
    if (flags.strict === undefined && !flags['check-self-contained-and-connected']) return;
    (await import('../../folder/maintain/verify-pack-file.js')).rejectDuplicateObjects(incoming);
    const { checkLinks, linksOfPack } = await import('../../repo/verify/pack-links.js');
    const links = linksOfPack(incoming, (await this.#repo?.shallow()) ?? new Set(), signal);
    this.#isSelfContained = await checkLinks(incoming, links, store);
  }

  /** Writes `.keep` and `.promisor`, which must exist before the pack does, to protect it from gc. */
  async #writeMarkers(incoming: IncomingDB): Promise<void> {
    const { keep, promisor } = this.#flags;
    const { sharing, signal } = this.#options;
    const { index, name } = incoming.pack;
    // A store keeps no file for an empty pack.
    if (!this.#files && index.count === 0) return;
    const pack =
      this.#files?.pack ?? path.join(path.dirname(name), `pack-${index.packChecksum().toString('hex')}.pack`);
    const writeMarkerFile = (extension: string, message: string): boolean =>
      writeMarker(pack.replace(/pack$/, extension), message && `${message}\n`, sharing);
    if (promisor !== undefined) {
      const { linksOfPack } = await import('../../repo/verify/pack-links.js');
      const { packLocalLinks } = await import('../../folder/maintain/promisor-links.js');
      const { objects, layout } = this.#repo!;
      await packLocalLinks(objects, layout!, incoming, linksOfPack(incoming, new Set(), signal), signal);
      writeMarkerFile('promisor', promisor);
    }
    if (keep !== undefined) this.#createdKeepFile = writeMarkerFile('keep', keep);
  }
}
