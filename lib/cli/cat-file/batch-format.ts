import { toByteString } from '../../../streams/bytes/byte-string.js';
import { formatMode } from '../../object/codec/tree.js';
import type { OInfo, StorageInfo } from '../../object/records.js';
import { UsageError } from '../command.js';

/** How much must be looked up to print an object, cheapest first. */
export enum Detail {
  Id,
  Header,
  Storage,
}

/** An object's fields: at least those that the format's `detail` requires. */
export type ObjectFields = Pick<OInfo, 'hexsha'> & Partial<StorageInfo>;

type Expand = (object: ObjectFields, request?: { readonly rest: string; readonly mode?: number | undefined }) => string;

export interface BatchFormat {
  readonly detail: Detail;
  /** Whether the format has `%(rest)`, so that input lines are split after the name. */
  readonly usesRest: boolean;
  /** The object's line as a byte string, with its line end. */
  readonly line: Expand;
  /** The terminator of each line, and of an object's content. */
  readonly end: string;
}

/** It has a fast path, since putting a line together from its parts is a measurable share of a scan. */
const USUAL_FORMAT = '%(objectname) %(objecttype) %(objectsize)';

const ATOMS = new Map<string, readonly [Detail, Expand]>([
  ['objectname', [Detail.Id, (object) => object.hexsha]],
  ['objecttype', [Detail.Header, (object) => `${object.type}`]],
  ['objectsize', [Detail.Header, (object) => `${object.size}`]],
  ['objectsize:disk', [Detail.Storage, (object) => `${object.storedSize}`]],
  ['deltabase', [Detail.Storage, (object) => object.deltaBase?.toString('hex') ?? '0'.repeat(object.hexsha.length)]],
  ['rest', [Detail.Id, (_, request) => request?.rest ?? '']],
  ['objectmode', [Detail.Id, (_, request) => (request?.mode ? formatMode(request.mode) : '')]],
]);

export function compileFormat(format: string, end: string): BatchFormat {
  if (format === USUAL_FORMAT) {
    const line: Expand = ({ hexsha, type, size }) => `${hexsha} ${type} ${size}${end}`;
    return { detail: Detail.Header, usesRest: false, line, end };
  }
  const parts: Expand[] = [];
  let detail = Detail.Id;
  let usesRest = false;
  for (const [token, atom, closed] of format.matchAll(/%\(([^)]*)(\))?|%%?|[^%]+/g)) {
    if (atom === undefined) {
      const literal = token === '%%' ? '%' : toByteString(token);
      parts.push(() => literal);
      continue;
    }
    if (!closed) throw new UsageError(`the format element '${token}' does not end in ')'`);
    const known = ATOMS.get(atom);
    if (!known) throw new UsageError(`unknown format element '${token}'`);
    if (known[0] > detail) detail = known[0];
    usesRest ||= atom === 'rest';
    parts.push(known[1]);
  }

  const line: Expand = (object, request) => {
    let text = '';
    for (const part of parts) text += part(object, request);
    return text + end;
  };
  return { detail, usesRest, line, end };
}
