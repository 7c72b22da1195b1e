// The header of a bundle (gitformat-bundle). A pack follows it.
import { MalformedData } from '../../../streams/errors.js';
import { UnsupportedOperation } from '../../object/errors.js';
import { ID_LENGTH, isHex, isObjectFormat, type ObjectFormat } from '../../object/id.js';
import { remoteText } from '../errors.js';

export const BUNDLE_SIGNATURE = /^# v([23]) git bundle\n/;

export interface BundleHeader {
  readonly version: 2 | 3;
  readonly objectFormat: ObjectFormat;
  /** The filter that its pack was made with, if any. */
  readonly filter?: string | undefined;
  /** The commits that a repository needs before it can take the pack. */
  readonly prerequisites: readonly string[];
  /** Names are byte strings. */
  readonly refs: readonly { readonly name: string; readonly hexsha: string }[];
}

/** @param text A byte string, with the empty line that ends the header. */
export function parseBundleHeader(text: string): BundleHeader {
  const version = Number(BUNDLE_SIGNATURE.exec(text)?.[1]);
  if (version !== 2 && version !== 3) throw new MalformedData('it is no bundle of version 2 or 3');
  if (!text.endsWith('\n\n')) throw new MalformedData('its header has no end');
  let objectFormat: ObjectFormat = 'sha1';
  let filter: string | undefined;
  const prerequisites: string[] = [];
  const refs: { name: string; hexsha: string }[] = [];
  for (const line of text.split('\n').slice(1, -2)) {
    if (version === 3 && line.startsWith('@') && prerequisites.length + refs.length === 0) {
      const [, key, value] = /^@([^=]*)=?(.*)$/s.exec(line)!;
      if (key === 'object-format' && isObjectFormat(value)) objectFormat = value;
      else if (key === 'filter') filter = value;
      else throw new UnsupportedOperation(`the bundle needs ${remoteText(line)}`);
      continue;
    }
    const [, minus, id = '', name] = /^(-?)([^ ]*)(?: (.*))?$/s.exec(line)!;
    if (id.length !== 2 * ID_LENGTH[objectFormat] || !isHex(id) || (!minus && !name)) {
      throw new MalformedData(`its header has the line "${remoteText(line.slice(0, 100))}"`);
    }
    if (minus) prerequisites.push(id.toLowerCase());
    else refs.push({ name: name!, hexsha: id.toLowerCase() });
  }
  return { version, objectFormat, filter, prerequisites, refs };
}

export function formatBundleHeader({ version, objectFormat, prerequisites, refs }: BundleHeader): Buffer {
  const lines = [
    `# v${version} git bundle`,
    ...(version === 3 ? [`@object-format=${objectFormat}`] : []),
    ...prerequisites.map((id) => `-${id} `),
    ...refs.map(({ name, hexsha }) => `${hexsha} ${name}`),
  ];
  return Buffer.from(`${lines.join('\n')}\n\n`, 'latin1');
}
