import { fromByteString } from '../../../streams/bytes/byte-string.js';
import { parseBoolean } from '../../gitdir/config/config.js';
import { InvalidArgument, UnsupportedOperation } from '../../object/errors.js';
import type { Output } from '../io/output.js';
import type { Batch, Request } from './batch.js';

/** With `--buffer`, more commands than this, or more bytes of them, are answered without waiting for `flush`. */
const MAX_QUEUED = 2 ** 18;
const MAX_QUEUED_BYTES = 32 * 2 ** 20;

/**
 * Implements `cat-file --batch-command`.
 *
 * @param input Batches of lines, as they arrive.
 * @param buffered Whether answers wait for `flush`, or for the end of the input.
 */
export async function runBatchCommands(
  batch: Batch,
  input: Iterable<string[]>,
  buffered: boolean,
  out: Output,
): Promise<void> {
  /** Consecutive commands of one kind are grouped, since batch reads are faster than single ones. */
  const groups: { readonly withContent: boolean; readonly requests: Request[] }[] = [];
  let count = 0;
  let bytes = 0;
  const flush = async (): Promise<void> => {
    for (const { requests, withContent } of groups.splice(0)) await batch.answer(requests, withContent);
    count = bytes = 0;
    out.flush();
  };

  for (const lines of input) {
    try {
      for (const line of lines) {
        const { command, argument } = parseCommand(line, buffered);
        if (command === 'flush') await flush();
        if (command !== 'info' && command !== 'contents') continue;
        const withContent = command === 'contents';
        if (groups.at(-1)?.withContent !== withContent) groups.push({ withContent, requests: [] });
        groups.at(-1)!.requests.push({ name: argument, rest: '' });
        if (++count >= MAX_QUEUED || (bytes += line.length) >= MAX_QUEUED_BYTES) await flush();
      }
    } finally {
      // The commands before a bad one are answered too.
      if (!buffered) await flush();
    }
  }
  await flush();
}

function parseCommand(line: string, buffered: boolean): { command: string; argument: string } {
  const [, command = '', argument] = /^([^ \0]*)(?: ([^\0]*))?/.exec(line)!;
  if (command === 'flush') {
    if (argument !== undefined) throw new InvalidArgument('nothing may follow the command flush');
    if (!buffered) throw new InvalidArgument('the command flush needs --buffer');
  } else if (command === 'remote-object-info' || (command === 'mailmap' && parseBoolean(argument ?? 'on') !== false)) {
    throw new UnsupportedOperation(`the command ${command} is not supported`);
  } else if (argument === undefined || !['info', 'contents', 'mailmap'].includes(command)) {
    throw new InvalidArgument(
      `expected 'info <object>', 'contents <object>' or 'flush', not '${fromByteString(line)}'`,
    );
  }
  return { command, argument: argument ?? '' };
}
