import type { Address } from './address.js';
import { checkProtocolAllowed, protocolOf } from './allowed.js';
import type { Channel, ChannelOptions, Service } from './channel.js';

export async function openChannel(address: Address, service: Service, options: ChannelOptions): Promise<Channel> {
  options.signal?.throwIfAborted();
  checkProtocolAllowed(protocolOf(address), options);
  if (address.kind === 'http') return (await import('./http/smart-http.js')).openHttp(address.url, service, options);
  if (address.kind === 'ssh') return (await import('./ssh.js')).openSsh(address, service, options);
  return (await import('./local.js')).openLocal(address.location, service, options);
}
