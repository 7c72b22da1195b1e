import { InvalidArgument } from '../../object/errors.js';

/** Writes one section of a config file. Settings whose value is `undefined` are left out. */
export function formatSection(
  section: string,
  subsection: string | undefined,
  settings: Readonly<Record<string, string | undefined>>,
): string {
  if (subsection !== undefined && /[\0\n]/.test(subsection)) {
    throw new InvalidArgument(`the name of a ${section} cannot hold a line break or NUL`);
  }
  const lines = Object.entries(settings).flatMap(([name, value]) =>
    value === undefined ? [] : `\t${name} = ${formatValue(value)}\n`,
  );
  return `[${section}${subsection === undefined ? '' : ` "${escape(subsection)}"`}]\n${lines.join('')}`;
}

/** Adds sections to the bytes of a config file, which may lack its last line end. */
export function appendSections(config: Buffer | undefined, sections: string): Buffer {
  const old = config ?? Buffer.alloc(0);
  // An empty line also ends a value that a final backslash has continued.
  const end = old.toString('latin1', Math.max(old.length - 3, 0));
  const separator = /\\\r?\n?$/.test(end) ? '\n\n' : /[^\n]$/.test(end) ? '\n' : '';
  return Buffer.concat([old, Buffer.from(separator + sections)]);
}

function formatValue(value: string): string {
  if (value.includes('\0')) throw new InvalidArgument('a setting cannot hold NUL');
  const escaped = escape(value).replaceAll('\n', '\\n').replaceAll('\t', '\\t');
  return /^ | $|[#;\r]/.test(value) ? `"${escaped}"` : escaped;
}

function escape(text: string): string {
  return text.replace(/["\\]/g, '\\$&');
}
