import { readIfPresent } from '../../../streams/platform/files.js';

/** Expands `~/`, `~user/` and `%(prefix)/`, the last as for a git installed in /usr. */
export function expandPath(text: string, home: string | undefined): string | undefined {
  const [, user, rest = ''] = /^~([^/]*)(.*)/s.exec(text) ?? [];
  if (user === undefined) return text.replace(/^%\(prefix\)\/(\/?)/, (_, root: string) => root || '/usr/');
  const folder = user === '' ? home : homeOfUser(user);
  return folder && folder + rest;
}

/** Reads /etc/passwd, since Node can look up only the current user. */
function homeOfUser(user: string): string | undefined {
  const lines = readIfPresent('/etc/passwd')?.toString().split('\n') ?? [];
  return lines.find((line) => line.startsWith(`${user}:`))?.split(':')[5];
}
