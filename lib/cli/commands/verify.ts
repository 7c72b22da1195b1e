import { printable } from '../../../streams/bytes/printable.js';
import type { Repository } from '../../repo/repository.js';
import { verifyRepository, type VerifyResult } from '../../repo/verify/verify.js';
import { defineCommand, refuseOperands, requireAtMostOne, withRepository } from '../command.js';
import { pluralize } from '../../../streams/units.js';
import { interruptibly } from '../io/interrupt.js';
import { withProgress } from '../io/progress.js';
import { printableJSON, printError } from '../io/terminal.js';
import { withMemoryShare, withOtherRepository } from '../other-repository.js';

export default defineCommand({
  help: `usage: gitdb verify [--crc | --repair-from <location>] [--json]

Checks every object's hash, the checksums of packs and indexes, and that all which the refs reach is present.
Lists every fault, and ends with the status 1 if there is any.

  --crc                     the quick check: only the checksums of the stored bytes
  --repair-from <location>  restore missing and damaged objects from another copy: a location, a URL or a bundle
  --json                    print the report as JSON
`,
  options: { crc: { type: 'boolean' }, 'repair-from': { type: 'string' }, json: { type: 'boolean' } },

  async run(flags, operands, context) {
    refuseOperands(context, operands);
    requireAtMostOne(flags, ['crc', 'repair-from']);
    const { crc = false, 'repair-from': repairLocation } = flags;
    const check = (repo: Repository, repairFrom?: Repository, signal?: AbortSignal): Promise<VerifyResult> =>
      withProgress((onProgress) => verifyRepository(repo, { crc, repairFrom, signal, onProgress }));
    const repair = async (repo: Repository, from: string): Promise<VerifyResult> => {
      const share = withMemoryShare(context, 1 / 4);
      const { isRemote, withTemporaryClone } = await import('../remote/temporary-clone.js');
      if (!isRemote(from))
        return withOtherRepository(share, from, (other) => interruptibly((signal) => check(repo, other, signal)));
      const found = await check(repo);
      return found.faults.length === 0
        ? found
        : withTemporaryClone(share, from, (other, signal) => check(repo, other, signal));
    };
    const result = await withRepository(withMemoryShare(context, repairLocation === undefined ? 1 : 3 / 4), (repo) =>
      repairLocation === undefined ? check(repo) : repair(repo, repairLocation),
    );
    context.out.text(flags.json ? printableJSON(result) : describe(result, crc));
    if (result.faults.length === 0) return 0;
    context.out.flush();
    printError(
      `${pluralize(result.faults.length, 'fault')} ${repairLocation === undefined ? 'found' : 'could not be repaired'}`,
    );
    return 1;
  },
});

function describe({ objects, refs, faults, repaired, setAside }: VerifyResult, crc: boolean): string {
  const lines = [
    ...repaired.map(({ message }) => `repaired: ${message}`),
    ...setAside.map((file) => `set aside: ${file}, which may hold objects that no copy has`),
    ...faults.map(({ kind, message }) => `${kind}: ${message}`),
  ];
  const checked = `${crc ? 'the checksums of ' : ''}${pluralize(objects, 'object')} and ${pluralize(refs, 'ref')}`;
  lines.push(`Checked ${checked}${faults.length === 0 ? ': all sound' : ''}`);
  return `${lines.map(printable).join('\n')}\n`;
}
