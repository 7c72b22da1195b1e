import { parseBoolean } from '../../gitdir/config/config.js';
import { UnsupportedOperation } from '../../object/errors.js';
import type { Address } from './address.js';
import type { ChannelOptions } from './channel.js';

export function protocolOf(address: Address): string {
  return address.kind === 'http' ? address.url.protocol.slice(0, -1) : address.kind === 'ssh' ? 'ssh' : 'file';
}

/** Throws if `GIT_ALLOW_PROTOCOL` or `protocol.allow` forbids a transport, named as in git. */
export function checkProtocolAllowed(protocol: string, { config, env = process.env }: ChannelOptions): void {
  const refuse = (setting: string): never => {
    throw new UnsupportedOperation(`${setting} does not allow the ${protocol} transport`);
  };
  if (env.GIT_ALLOW_PROTOCOL !== undefined) {
    if (!env.GIT_ALLOW_PROTOCOL.split(':').includes(protocol)) refuse('GIT_ALLOW_PROTOCOL');
    return;
  }
  const key = [`protocol.${protocol}.allow`, 'protocol.allow'].find((candidate) => config?.find(candidate));
  const policy = key ? config!.getString(key)!.toLowerCase() : protocol === 'file' ? 'user' : 'always';
  if (policy !== 'always' && policy !== 'user') refuse(key!);
  if (policy === 'user' && !parseBoolean(env.GIT_PROTOCOL_FROM_USER ?? '1')) refuse('GIT_PROTOCOL_FROM_USER');
}
