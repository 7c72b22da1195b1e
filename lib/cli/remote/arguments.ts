import { Remote } from '../../client/remote.js';
import { looksLikePath } from '../../client/transport/address.js';
import type { GitConfig } from '../../gitdir/config/config.js';
import { type CommandContext, resolveLocation } from '../command.js';

/** A relative path starts from `-C`. The name of a remote, and anything with a colon before its first slash, stays. */
export function resolveRemote(context: CommandContext, text: string, config?: GitConfig): string {
  const isPath = looksLikePath(text) && new Remote(text, config).name === undefined;
  return isPath ? resolveLocation(context.location, text) : text;
}
